"""The ptys and sockets that carry virtual instruments."""
