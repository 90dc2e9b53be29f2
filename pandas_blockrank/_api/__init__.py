"""The methods of the accessor, by family. They document and dispatch, nothing more."""
