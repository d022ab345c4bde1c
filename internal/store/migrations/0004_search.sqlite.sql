CREATE VIRTUAL TABLE search_index USING fts5 (tokens, content = search_documents, content_rowid = key, tokenize = ascii, detail = none);

CREATE TRIGGER search_documents_insert AFTER INSERT ON search_documents BEGIN
    INSERT INTO search_index (rowid, tokens) VALUES (new.key, new.tokens);
END;
CREATE TRIGGER search_documents_update AFTER UPDATE ON search_documents BEGIN
    INSERT INTO search_index (search_index, rowid, tokens) VALUES ('delete', old.key, old.tokens);
    INSERT INTO search_index (rowid, tokens) VALUES (new.key, new.tokens);
END;
CREATE TRIGGER search_documents_delete AFTER DELETE ON search_documents BEGIN
    INSERT INTO search_index (search_index, rowid, tokens) VALUES ('delete', old.key, old.tokens);
END;
