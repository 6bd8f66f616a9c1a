"""The sheets of an .xlsx workbook, as a person sees them."""
