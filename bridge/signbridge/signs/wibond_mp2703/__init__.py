"""WIBOND MP2703. Sections are those of its manual "Datentelegramm für MTA und TXT (MP2703)"."""
