package discovery_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/souktest"
	"github.com/souk-project/souk/internal/testenv"
)

func counted(tags []*gen.VOTag) string {
	var words []string
	for _, tag := range tags {
		words = append(words, fmt.Sprint(tag.Value, "=", tag.NumberReferences))
	}
	return strings.Join(words, " ")
}

func TestTagListsCountUsesWithinTheSettings(t *testing.T) {
	souktest.Run(t, func(t *testing.T, w *souktest.World) {
		c, ctx, tags := newCatalog(t, w), t.Context(), w.Operator.Tags
		c.tagged("first", "office", "büro", "50%")
		c.Draft("draft", souktest.Free())
		c.tagged("second", "office", "crm")
		c.add("basic", "Basic", "")
		c.add("plus", "Plus", "")
		testenv.Equal(t, "all tags", counted(testenv.Must(tags.GetTagsByLocale(ctx, "en"))(t)), "50%=1 büro=1 crm=1 office=2")
		testenv.Equal(t, "the German tags", counted(testenv.Must(tags.GetTagsByLocale(ctx, "de"))(t)), "")
		testenv.Equal(t, "the marketplace's tags", counted(testenv.Must(tags.GetTagsForMarketplace(ctx, "en", c.id))(t)), "crm=2 office=2")
		testenv.Equal(t, "the tags of no marketplace", counted(testenv.Must(tags.GetTagsForMarketplace(ctx, "en", "none"))(t)), "")
		w.Set("TAGGING_MAX_TAGS", "2")
		testenv.Equal(t, "the two most used", counted(testenv.Must(tags.GetTagsByLocale(ctx, "en"))(t)), "50%=1 office=2")
		w.Set("TAGGING_MIN_SCORE", "2")
		testenv.Equal(t, "those used twice", counted(testenv.Must(tags.GetTagsByLocale(ctx, "en"))(t)), "office=2")

		for pattern, want := range map[string]string{"%": "50% büro crm", "%R%": "büro crm", "B_RO": "büro", "off": "", `%\%`: "50%", "*": ""} {
			testenv.Equal(t, "the tags like "+pattern, strings.Join(testenv.Must(tags.GetTagsByPattern(ctx, "en", pattern, 3))(t), " "), want)
		}
		souktest.WantSystemFault(t, testenv.ErrorOf(tags.GetTagsByPattern(ctx, "en", "%", 0)), "limit")
	})
}

func TestVisitorsSeeNoTagsOfOffersThatNeedALogin(t *testing.T) {
	souktest.Run(t, func(t *testing.T, w *souktest.World) {
		c, ctx := newCatalog(t, w), t.Context()
		c.tagged("public", "office")
		c.Offer("basic", souktest.Free())
		c.tagged("private", "office", "merger")
		c.add("insider", "Insider", "")

		visitor := gen.NewTagServiceClient(testenv.Must(w.Server.Chain().AsVisitor(ctx, c.id))(t))
		testenv.Equal(t, "a visitor's tags", counted(testenv.Must(visitor.GetTagsForMarketplace(ctx, "en", c.id))(t)), "office=1")
		testenv.Equal(t, "a user's tags", counted(testenv.Must(w.Operator.Tags.GetTagsForMarketplace(ctx, "en", c.id))(t)), "merger=1 office=2")
	})
}
