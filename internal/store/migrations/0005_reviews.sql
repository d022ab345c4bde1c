CREATE TABLE reviews (
    key         BIGINT PRIMARY KEY,
    version     INTEGER NOT NULL,
    service_key BIGINT NOT NULL REFERENCES services ON DELETE CASCADE,
    user_key    BIGINT NOT NULL REFERENCES users ON DELETE CASCADE,
    rating      INTEGER NOT NULL,
    title       TEXT NOT NULL,
    comment     TEXT NOT NULL,
    changed_at  BIGINT NOT NULL,
    UNIQUE (service_key, user_key)
);
CREATE INDEX reviews_user ON reviews (user_key);
