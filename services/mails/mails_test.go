package mails

import (
	"maps"
	"slices"
	"strings"
	"testing"
	"unicode"

	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/internal/testenv"
)

func placeholdersOf(w wording) []string {
	return slices.Concat(slices.Sorted(maps.Keys(w.subject.placeholders)), slices.Sorted(maps.Keys(w.body.placeholders)))
}

func TestEveryMailSaysTheSameInEnglishGermanAndJapanese(t *testing.T) {
	for name, byLocale := range testenv.Must(shipped())(t) {
		testenv.Equal(t, "the languages of "+name, slices.Sorted(maps.Keys(byLocale)), []string{"de", "en", "ja"})
		for locale, w := range byLocale {
			testenv.Equal(t, "the values of "+name+" in "+locale, placeholdersOf(w), placeholdersOf(byLocale["en"]))
			if locale != "en" && w.body.outline == byLocale["en"].body.outline {
				t.Errorf("%s is not translated into %s", name, locale)
			}
			// This also finds a missing subject or body.
			if err := check(store.MailText{Name: name, Locale: locale, Subject: w.subject.outline, Body: w.body.outline}); err != nil {
				t.Errorf("the export of %s in %s cannot be imported: %v", name, locale, err)
			}
		}
		if !strings.ContainsFunc(byLocale["ja"].body.outline, func(c rune) bool { return unicode.Is(unicode.Hiragana, c) }) {
			t.Errorf("the Japanese text of %s is not Japanese", name)
		}
	}
}

type welcome struct {
	UserID, Password string
	UserKey          int64
	URLs             []string
}

func (welcome) Template() string { return "user_created" }

func TestAStoredTextIsPlainTextWithPlaceholders(t *testing.T) {
	stored := []store.MailText{
		{Name: "frame", Locale: "en", Body: "Hi {Name},\n{Body}"},
		{Name: "user_created", Locale: "en", Subject: "{{printf \"%s\" .Password}}", Body: "You are {UserID}\nPassword: {Password}\n{{range .URLs}}x{{end}}\n{URLs}"},
	}
	subject, body, err := render(welcome{UserID: "{URLs}", URLs: []string{"https://a.example", "https://b.example"}}, Recipient{}, "en", stored)
	testenv.Check(t, err)
	testenv.Equal(t, "the subject", subject, stored[1].Subject)
	testenv.Equal(t, "the body", body, "Hi,\nYou are {URLs}\n{{range .URLs}}x{{end}}\nhttps://a.example\nhttps://b.example\n")
}

func TestAnOwnersTextCannotCarryAValueAway(t *testing.T) {
	for _, tt := range []struct{ name, subject, body, problem string }{
		{"quotes and a full stop are fine", "Welcome", `It is "{Password}". 「{UserID}」です。`, ""},
		{"a second header", "Welcome\nBcc: owner@example.com", "Hello", "must be one line"},
		{"a password in the subject", "Yours is {Password}", "Hello", "cannot hold {Password}"},
		{"data that the mail lacks", "Welcome", "{Email}", "its placeholders are {Password}, {URLs}, {UserID}, {UserKey}"},
		{"a query string", "Welcome", "https://owner.example/?p={Password}", "could become a link"},
		{"a host name", "Welcome", "{Password}.пример.рф", "could become a link"},
		{"a value that starts the link", "Welcome", "{UserID}?{Password}", "could become a link"},
		{"endless repeats", "Welcome", strings.Repeat("{URLs} ", 4), "more than 3 times"},
		{"a huge body", "Welcome", strings.Repeat("x", 10_001), "longer than 10000"},
	} {
		t.Run(tt.name, func(t *testing.T) {
			err := check(store.MailText{MarketplaceKey: 1, Name: "user_created", Locale: "en", Subject: tt.subject, Body: tt.body})
			if tt.problem == "" {
				testenv.Check(t, err)
			} else {
				testenv.ErrorContains(t, err, tt.problem)
			}
		})
	}
}
