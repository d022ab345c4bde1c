CREATE TABLE object_keys (last_value BIGINT NOT NULL);
INSERT INTO object_keys (last_value) VALUES (9999);
