package discovery

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"strings"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/fault"
	"github.com/souk-project/souk/internal/fulltext"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/auth"
	"github.com/souk-project/souk/services/settings"
)

// The wildcards of LIKE become characters that XML cannot carry, so that the escaped ones can stay.
const (
	anyCharacters = '\uFFFE'
	oneCharacter  = '\uFFFF'
)

var likeWildcards = strings.NewReplacer(`\\`, `\`, `\%`, "%", `\_`, "_", "%", string(anyCharacters), "_", string(oneCharacter))

func (s *service) GetTagsByLocale(ctx context.Context, locale string) ([]*gen.VOTag, error) {
	return store.View(ctx, s.env.DB, func(tx *store.Tx) ([]*gen.VOTag, error) {
		uses, err := tx.TagUses()
		if err != nil {
			return nil, err
		}
		return mostUsed(tx, uses, locale)
	})
}

func (s *service) GetTagsForMarketplace(ctx context.Context, locale, marketplaceID string) ([]*gen.VOTag, error) {
	return store.View(ctx, s.env.DB, func(tx *store.Tx) ([]*gen.VOTag, error) {
		m, err := store.Optional(tx.MarketplaceByID(marketplaceID))
		if m == nil {
			return nil, err
		}
		if admitted, err := tx.MayBrowse(m, auth.From(ctx).Org); !admitted {
			return nil, err
		}
		uses, err := tx.TagUsesOn(m.Key, auth.From(ctx).IsVisitor())
		if err != nil {
			return nil, err
		}
		return mostUsed(tx, uses, locale)
	})
}

func (s *service) GetTagsByPattern(ctx context.Context, locale, tagPattern string, limit int) ([]string, error) {
	if limit < 1 {
		return nil, fault.System("the argument limit must be at least 1, but is %d", limit)
	}
	uses, err := store.View(ctx, s.env.DB, (*store.Tx).TagUses)
	pattern := fulltext.NewPattern(likeWildcards.Replace(strings.ToLower(tagPattern)), anyCharacters, oneCharacter)
	values := slices.DeleteFunc(slices.Sorted(maps.Keys(countTags(uses, locale))), func(value string) bool { return !pattern.Matches(value) })
	return values[:min(limit, len(values))], err
}

// countTags returns how often each value is used in a locale.
func countTags(uses []store.TagUse, locale string) map[string]int64 {
	counts := map[string]int64{}
	for _, use := range uses {
		for _, tag := range use.Tags {
			if tag.Locale == locale {
				counts[tag.Value] += use.Uses
			}
		}
	}
	return counts
}

// mostUsed returns the tags that the settings let through, by value.
func mostUsed(tx *store.Tx, uses []store.TagUse, locale string) (tags []*gen.VOTag, err error) {
	least, err := settings.MinTagScore.Get(tx)
	if err != nil {
		return nil, err
	}
	limit, err := settings.MaxTags.Get(tx)
	if err != nil {
		return nil, err
	}
	for value, count := range countTags(uses, locale) {
		if count >= int64(least) {
			tags = append(tags, &gen.VOTag{Locale: locale, Value: value, NumberReferences: count})
		}
	}
	byValue := func(a, b *gen.VOTag) int { return cmp.Compare(a.Value, b.Value) }
	slices.SortFunc(tags, func(a, b *gen.VOTag) int {
		return cmp.Or(cmp.Compare(b.NumberReferences, a.NumberReferences), byValue(a, b))
	})
	tags = tags[:min(limit, len(tags))]
	slices.SortFunc(tags, byValue)
	return tags, nil
}
