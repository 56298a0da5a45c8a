"""Bills and their explanations as text, data, pages and workbooks."""
