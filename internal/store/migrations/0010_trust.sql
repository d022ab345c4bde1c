CREATE TABLE tenants (
    key         BIGINT PRIMARY KEY,
    version     INTEGER NOT NULL,
    id          TEXT NOT NULL UNIQUE,
    name        TEXT NOT NULL,
    description TEXT NOT NULL
);
