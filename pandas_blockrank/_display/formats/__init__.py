"""A document as text, HTML, Markdown or LaTeX. All escaping happens here."""
