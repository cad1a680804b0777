"""Makes the report, one HTML page that needs no other file. web/ has its template and scripts."""
