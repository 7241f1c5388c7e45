"""The database and the data folder: tables, migrations, and how jobs change state."""
