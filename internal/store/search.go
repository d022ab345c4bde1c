package store

import (
	"maps"
	"slices"
	"strings"

	"github.com/souk-project/souk/internal/fulltext"
)

// maxIndexLookups is how many words of a phrase narrow a search down in the database.
const maxIndexLookups = 6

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

// RebuildSearchIndex indexes every text anew, and returns the number of documents.
func (tx *Tx) RebuildSearchIndex() (int, error) {
	tx.noteChange(Updated, "search_index", 0)
	// Unless FTS5 agrees with the documents, deleting those would damage it.
	if tx.dialect == SQLite {
		if err := tx.exec(`INSERT INTO search_index (search_index) VALUES ('rebuild')`); err != nil {
			return 0, err
		}
	}
	if err := tx.exec(`DELETE FROM search_documents`); err != nil {
		return 0, err
	}
	if err := indexAll(tx, services, `WHERE t.kind <> 'SUBSCRIPTION'`, tx.indexService); err != nil {
		return 0, err
	}
	if err := indexAll(tx, technicalServices, ``, tx.indexTechnicalService); err != nil {
		return 0, err
	}
	if err := indexAll(tx, categories, ``, tx.indexCategory); err != nil {
		return 0, err
	}
	return one[int](tx, `SELECT COUNT(*) FROM search_documents`)
}

func indexAll[T any](tx *Tx, t *table[T], clauses string, index func(*T) error) error {
	rows, err := t.list(tx, clauses)
	if err != nil {
		return err
	}
	for _, row := range rows {
		if err := index(row); err != nil {
			return err
		}
	}
	return nil
}

// textSources are the documents that make up a published service for one customer.
type textSources struct {
	Key                 int64      `db:"key"`
	TemplateKey         int64      `db:"template_key"`
	CustomerCopyKey     int64      `db:"customer_copy_key"`
	TechnicalServiceKey int64      `db:"technical_service_key"`
	Categories          Set[int64] `db:"categories"`
}

func (s textSources) anyIn(sortedKeys []int64) bool {
	has := func(key int64) bool {
		_, found := slices.BinarySearch(sortedKeys, key)
		return found
	}
	return has(s.Key) || has(s.TemplateKey) || has(s.CustomerCopyKey) || has(s.TechnicalServiceKey) || slices.ContainsFunc(s.Categories, has)
}

// ServicesThatMayMatch is ServicesListedOn without most of the services whose
// texts, as a customer sees them, lack one of the words in every locale.
func (tx *Tx) ServicesThatMayMatch(marketplaceKey, customerKey int64, words []fulltext.Word) ([]*Service, error) {
	candidates, err := all[textSources](tx, `
		SELECT t.key, t.template_key, COALESCE(c.key, 0) AS customer_copy_key, t.technical_service_key, t.categories
		FROM services t LEFT JOIN services c ON c.template_key = t.key AND c.kind = 'CUSTOMER' AND c.customer_key = $2
		WHERE t.marketplace_key = $1 AND t.kind IN ('TEMPLATE', 'PARTNER') AND t.status <> 'DELETED'`, marketplaceKey, customerKey)
	if err != nil {
		return nil, err
	}
	for _, word := range words[:min(len(words), maxIndexLookups)] {
		if terms := word.Terms(); len(terms) > 0 && len(candidates) > 0 {
			documents, err := tx.documentsWith(terms)
			if err != nil {
				return nil, err
			}
			slices.Sort(documents)
			candidates = slices.DeleteFunc(candidates, func(s textSources) bool { return !s.anyIn(documents) })
		}
	}
	keys := Keys(candidates, func(s textSources) int64 { return s.Key })
	return services.list(tx, `WHERE t.key`+tx.inKeys("$1")+` ORDER BY t.key`, List[int64](keys))
}

func (tx *Tx) documentsWith(terms []fulltext.Term) ([]int64, error) {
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
