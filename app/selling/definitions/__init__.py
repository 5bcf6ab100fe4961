"""The document that defines a sale: its resources, products, values, horizon and price rules."""
