
CREATE FUNCTION linear_hash_record(index regclass DEFAULT NULL)
RETURNS void
    AS 'MODULE_PATHNAME' LANGUAGE c;
COMMENT ON FUNCTION linear_hash_record(regclass) IS
    'start recording this connection''s steps on an index or, with no index, in its sorts and joins';

CREATE FUNCTION linear_hash_playback()
RETURNS text
    AS 'MODULE_PATHNAME' LANGUAGE c;
COMMENT ON FUNCTION linear_hash_playback() IS
    'stop recording, and return one HTML page that steps through what happened';
