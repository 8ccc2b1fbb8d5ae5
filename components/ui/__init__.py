"""General building blocks: layout, forms, charts and SVG."""
