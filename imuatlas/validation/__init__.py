"""The validation: real IMUs against their virtual twins."""
