\echo Use "CREATE EXTENSION linear_hash" to load this file. \quit
