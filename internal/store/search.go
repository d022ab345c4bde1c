package store

import (
	"maps"
	"slices"
	"strings"

	"github.com/souk-project/souk/internal/fulltext"
)

// Each service, technical service and category indexes only its own texts, so
// that saving one never touches the documents of others.

func (tx *Tx) indexService(s *Service) error {
	if s.Kind == SubscriptionCopy {
		return nil
	}
	var priceDescription Texts
	if s.PriceModel != nil {
		priceDescription = s.PriceModel.Description
	}
	return tx.index(s.Key, inAllLocales(s.Name, s.ShortDescription, s.Description, priceDescription))
}

func (tx *Tx) indexTechnicalService(t *TechnicalService) error {
	var tags []string
	for _, tag := range t.Tags {
		tags = append(tags, tag.Value)
	}
	return tx.index(t.Key, tags)
}

func (tx *Tx) indexCategory(c *Category) error { return tx.index(c.Key, inAllLocales(c.Name)) }

func inAllLocales(fields ...Texts) (texts []string) {
	for _, field := range fields {
		texts = slices.AppendSeq(texts, maps.Values(field))
	}
	return texts
}

func (tx *Tx) index(key int64, texts []string) error {
	tokens := fulltext.Tokens(texts)
	if tokens == "" {
		return tx.unindex(key)
	}
	return tx.exec(`
		INSERT INTO search_documents (key, tokens) VALUES ($1, $2)
		ON CONFLICT (key) DO UPDATE SET tokens = $2 WHERE search_documents.tokens <> $2`, key, tokens)
}

func (tx *Tx) unindex(key int64) error {
	return tx.exec(`DELETE FROM search_documents WHERE key = $1`, key)
}

// SearchIndex returns the keys of the services, technical services and
// categories whose own texts may have all the terms, of which there is at least one.
func (tx *Tx) SearchIndex(terms []fulltext.Term) ([]int64, error) {
	query := `SELECT rowid FROM search_index WHERE search_index MATCH $1`
	prefix, and, or := "*", " AND ", " OR "
	if tx.dialect == Postgres {
		query = `SELECT key FROM search_documents WHERE array_to_tsvector(string_to_array(tokens, ' ')) @@ $1::tsquery`
		prefix, and, or = ":*", " & ", " | "
	}
	operands := make([]string, len(terms))
	for i, term := range terms {
		operands[i] = term.Token
		if term.Prefix {
			operands[i] += prefix
		}
	}
	return all[int64](tx, query, "("+strings.Join(operands, and)+")"+or+fulltext.Oversized)
}
