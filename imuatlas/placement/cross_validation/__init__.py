"""Run every detector at every site for a cohort, and write what comes out."""
