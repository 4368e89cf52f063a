"""What a plan must respect: each rule declared once, and which rules combine."""
