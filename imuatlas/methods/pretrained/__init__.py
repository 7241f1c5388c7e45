"""The methods that ship fitted to the atlas's cohort."""
