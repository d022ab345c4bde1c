package discovery

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/fault"
	"github.com/souk-project/souk/internal/fulltext"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/auth"
	"github.com/souk-project/souk/services/offer"
	"github.com/souk-project/souk/services/validate"
)

const (
	maxHits   = 100
	maxPhrase = 1000
	// englishPenalty is more than any score, so that what needs the English texts comes last.
	englishPenalty = 1 << 32
)

func (s *service) SearchServices(ctx context.Context, marketplaceID, locale, phrase string) (*gen.VOServiceListResult, error) {
	caller := auth.From(ctx)
	err := validate.First(validate.NotBlank("marketplaceId", marketplaceID), validate.NotBlank("locale", locale), validate.NotBlank("searchPhrase", phrase))
	if err != nil {
		return nil, err
	}
	if utf8.RuneCountInString(phrase) > maxPhrase {
		return nil, fault.New(&gen.InvalidPhraseException{}, "", fmt.Sprintf("searchPhrase is longer than %d characters", maxPhrase))
	}
	return store.View(ctx, s.env.DB, func(tx *store.Tx) (*gen.VOServiceListResult, error) {
		m, err := tx.MarketplaceByID(marketplaceID)
		if err != nil {
			return nil, err
		}
		if admitted, err := tx.MayBrowse(m, caller.Org); !admitted {
			return &gen.VOServiceListResult{}, err
		}
		hits, err := search(tx, caller, m, locale, fulltext.Words(phrase))
		if err != nil {
			return nil, err
		}
		sortItems(hits, locale, false)
		hits = hits[:min(len(hits), maxHits)]
		return s.result(tx, caller, locale, hits, len(hits))
	})
}

// search returns the services that have all the words, ranked.
func search(tx *store.Tx, caller *auth.Caller, m *store.Marketplace, locale string, words []fulltext.Word) ([]*item, error) {
	published, err := tx.ServicesThatMayMatch(m.Key, caller.Org.Key, words)
	if err != nil {
		return nil, err
	}
	items, err := shelve(tx, caller, m, published)
	if err != nil {
		return nil, err
	}
	categories, err := tx.CategoriesOf(m.Key)
	locale, _, _ = strings.Cut(locale, "_")
	return slices.DeleteFunc(items, func(it *item) bool {
		fields := it.fields(categories)
		if own := score(words, fields, locale, ""); own > 0 || locale == "en" {
			it.rank = -own
			return own == 0
		}
		withEnglish := score(words, fields, locale, "en")
		it.rank = englishPenalty - withEnglish
		return withEnglish == 0
	}), err
}

// field is one or more texts that count alike.
type field []store.Texts

// fields returns what is searched, the weightiest first.
func (it *item) fields(categories []*store.Category) []field {
	tags := store.Texts{}
	for _, tag := range it.technical.Tags {
		tags[tag.Locale] = strings.Join(offer.Tags(it.technical, tag.Locale), " ")
	}
	var categoryNames, prices field
	for _, category := range categories {
		if it.Entry.Categories.Has(category.Key) {
			categoryNames = append(categoryNames, category.Name)
		}
	}
	if it.sold.PriceModel != nil {
		prices = field{it.sold.PriceModel.Description}
	}
	return []field{{it.sold.Name}, {tags}, categoryNames, {it.sold.ShortDescription}, {it.sold.Description}, prices}
}

// words returns a field in a locale. A text that lacks it is read in the fallback, which may be "".
func (f field) words(locale, fallback string) (words fulltext.Text) {
	for _, texts := range f {
		text := texts[locale]
		if text == "" {
			text = texts[fallback]
		}
		words = append(words, fulltext.Split(text)...)
	}
	return words
}

// score is 0 unless every word occurs. A field outweighs all later ones together.
func score(words []fulltext.Word, fields []field, locale, fallback string) (total int64) {
	texts := make([]fulltext.Text, len(fields))
	for i, f := range fields {
		texts[i] = f.words(locale, fallback)
	}
	for _, word := range words {
		var weight int64
		for _, text := range texts {
			weight *= 2
			if word.In(text) {
				weight++
			}
		}
		if weight == 0 {
			return 0
		}
		total += weight
	}
	return total
}
