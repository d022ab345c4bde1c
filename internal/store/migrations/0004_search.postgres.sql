CREATE INDEX search_index ON search_documents USING GIN (array_to_tsvector(string_to_array(tokens, ' ')));
