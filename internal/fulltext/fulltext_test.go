package fulltext_test

import (
	"math/rand/v2"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/souk-project/souk/internal/fulltext"
)

func randomText(random *rand.Rand, alphabet string, longest int) string {
	letters := []rune(alphabet)
	text := make([]rune, 1+random.IntN(longest))
	for i := range text {
		text[i] = letters[random.IntN(len(letters))]
	}
	return string(text)
}

func TestAWordMatchesLikeItsRegularExpressionAndTheIndexNeverMissesIt(t *testing.T) {
	random, matches := rand.New(rand.NewPCG(1, 2)), 0
	for range 5000 {
		text, phrase := randomText(random, "aaüü帳 ", 14), randomText(random, "aaüü帳*?", 6)
		want := regexp.MustCompile(strings.NewReplacer("*", `\S*`, "?", `\S`).Replace(phrase)).MatchString(text) && strings.TrimSpace(text) != ""
		word := fulltext.Words(phrase)[0]
		if got := word.In(fulltext.Split(text)); got != want {
			t.Fatalf("%q in %q is %t, want %t", phrase, text, got, want)
		}
		if !want {
			continue
		}
		matches++
		tokens := strings.Fields(fulltext.Tokens([]string{text}))
		for _, term := range word.Terms() {
			if !slices.ContainsFunc(tokens, func(token string) bool {
				return token == term.Token || term.Prefix && strings.HasPrefix(token, term.Token)
			}) {
				t.Fatalf("%q is in %q, whose tokens lack %+v", phrase, text, term)
			}
		}
	}
	if matches < 1000 {
		t.Errorf("only %d cases were matches", matches)
	}
}
