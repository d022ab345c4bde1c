package store

import (
	"database/sql/driver"
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/shopspring/decimal"

	"github.com/souk-project/souk/internal/xmlwire"
)

// Instant is a time in epoch milliseconds, as on the wire. 0 means never.
type Instant int64

// At returns the instant of t.
func At(t time.Time) Instant { return Instant(t.UnixMilli()) }

// Time returns the instant in UTC.
func (i Instant) Time() time.Time { return time.UnixMilli(int64(i)).UTC() }

// OrNil returns the instant as an optional field of the contract.
func (i Instant) OrNil() *int64 {
	if i == 0 {
		return nil
	}
	return new(int64(i))
}

// Amount is a decimal that keeps its scale when stored.
type Amount struct{ decimal.Decimal }

// Value implements driver.Valuer.
func (a Amount) Value() (driver.Value, error) { return xmlwire.FormatDecimal(a.Decimal), nil }

// MarshalJSON implements json.Marshaler.
func (a Amount) MarshalJSON() ([]byte, error) {
	return []byte(`"` + xmlwire.FormatDecimal(a.Decimal) + `"`), nil
}

// List is a slice stored as a JSON array.
type List[T any] []T

// Value implements driver.Valuer.
func (l List[T]) Value() (driver.Value, error) {
	if len(l) == 0 {
		return "[]", nil
	}
	return jsonValue([]T(l))
}

// Scan implements sql.Scanner.
func (l *List[T]) Scan(src any) error { return scanJSON(src, (*[]T)(l)) }

// Texts is one text by locale.
type Texts map[string]string

// In returns the text for a locale, else for its bare language, else the
// English one, else "". A stored empty text ends the search.
func (t Texts) In(locale string) string {
	language, _, _ := strings.Cut(locale, "_")
	for _, candidate := range [...]string{locale, language, "en"} {
		if text, ok := t[candidate]; ok {
			return text
		}
	}
	return ""
}

// Set stores the text of one locale.
func (t *Texts) Set(locale, text string) {
	if *t == nil {
		*t = Texts{}
	}
	(*t)[locale] = text
}

// SetIfSent is Set for a field whose null means "keep".
func (t *Texts) SetIfSent(locale string, text *string) {
	if text != nil {
		t.Set(locale, *text)
	}
}

// Value implements driver.Valuer.
func (t Texts) Value() (driver.Value, error) {
	if len(t) == 0 {
		return "{}", nil
	}
	return jsonValue(map[string]string(t))
}

// Scan implements sql.Scanner.
func (t *Texts) Scan(src any) error { return scanJSON(src, (*map[string]string)(t)) }

// Set is a List without repeats, such as roles.
type Set[T comparable] []T

// Has reports whether the set holds any of the items.
func (s Set[T]) Has(items ...T) bool {
	return slices.ContainsFunc(items, func(item T) bool { return slices.Contains(s, item) })
}

// Add includes the items.
func (s *Set[T]) Add(items ...T) {
	for _, item := range items {
		if !s.Has(item) {
			*s = append(slices.Clip(*s), item)
		}
	}
}

// Remove excludes the items.
func (s *Set[T]) Remove(items ...T) {
	*s = slices.DeleteFunc(slices.Clone(*s), func(item T) bool { return slices.Contains(items, item) })
}

// Value implements driver.Valuer.
func (s Set[T]) Value() (driver.Value, error) { return List[T](s).Value() }

// Scan implements sql.Scanner.
func (s *Set[T]) Scan(src any) error { return scanJSON(src, (*[]T)(s)) }

// jsonValue and scanJSON make a struct a column: call them from its Value and Scan.
func jsonValue(v any) (driver.Value, error) {
	encoded, err := json.Marshal(v)
	return string(encoded), err
}

func scanJSON(src, into any) error {
	switch src := src.(type) {
	case string:
		if src == "[]" || src == "{}" {
			return nil
		}
		return json.Unmarshal([]byte(src), into)
	case []byte:
		return json.Unmarshal(src, into)
	}
	return fmt.Errorf("a JSON column holds a %T", src)
}
