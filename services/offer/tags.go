package offer

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/fault"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/validate"
)

const (
	maxTagLength     = 20
	maxTagsPerLocale = 5
)

// Tags lists t's tags of one locale. Tags have no fallback.
func Tags(t *store.TechnicalService, locale string) []string { return tagValues(t.Tags, locale) }

func tagValues(tags []store.Tag, locale string) (values []string) {
	for _, tag := range tags {
		if tag.Locale == locale {
			values = append(values, tag.Value)
		}
	}
	return values
}

// CheckTag checks a tag that is to join the others of a technical service.
func CheckTag(others []store.Tag, tag store.Tag) error {
	if err := validate.Text("tag", tag.Value, maxTagLength); err != nil {
		return err
	}
	if strings.Contains(tag.Value, ",") {
		return fault.Invalid(gen.ReasonEnumInvalidChar, "tag", fmt.Sprintf("%q holds a comma", tag.Value), tag.Value, ",")
	}
	if len(tagValues(others, tag.Locale)) >= maxTagsPerLocale {
		problem := fmt.Sprintf("are limited to %d per locale", maxTagsPerLocale)
		return fault.Invalid(gen.ReasonEnumTagsMaxCount, "tags", problem, strconv.Itoa(maxTagsPerLocale))
	}
	return nil
}
