"""Self-contained HTML reports: the page kit, and the reports on users' meters and prices."""
