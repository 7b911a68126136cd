"""What the rules are built on: draws, targets, communities, and switching rules on."""
