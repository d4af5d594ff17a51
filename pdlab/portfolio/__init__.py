"""What PDs mean for a lender: capital and returns."""
