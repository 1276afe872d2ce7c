"""Five real robots that see each other, of which only one sees landmarks."""
