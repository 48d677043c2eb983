"""Which columns become features and how, for a first table and for later rows."""
