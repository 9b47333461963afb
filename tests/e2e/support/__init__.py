"""What several test files share, beyond the harness."""
