"""A browser's view of an OPC UA server or an archive, built on the public API of uatap."""
