\echo Use "ALTER EXTENSION linear_hash UPDATE" to load this file. \quit
