package partner

import (
	"errors"
	"os"
	"os/exec"
	"regexp"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/souk-project/souk/internal/testenv"
)

func TestTheDocumentedVectorHoldsForSoukAndOpenSSL(t *testing.T) {
	_, section, _ := strings.Cut(string(testenv.Must(os.ReadFile("../../docs/partner-tokens.md"))(t)), "### Test vector")
	field := func(name string) string {
		return regexp.MustCompile(`\| ` + name + " \\| `(.+)` \\|").FindStringSubmatch(section)[1]
	}
	user, issued := Subject{field("Organization ID"), field("User ID")}, testenv.Must(strconv.ParseInt(field("Time of issue"), 10, 64))(t)
	testenv.Equal(t, "the token", Sign(field("Application ID"), field("Secret"), user, time.Unix(issued, 0)), field("Token"))
	testenv.Equal(t, "whether it verifies", testenv.Must(parseToken(field("Token")))(t).isSigned(field("Secret"), user), true)

	testenv.Tool(t, "openssl", "openssl")
	script := regexp.MustCompile("(?s)```sh\n(.*?)```").FindStringSubmatch(section)[1]
	signature, _, _ := strings.Cut(testenv.Output(t, exec.CommandContext(t.Context(), "sh", "-c", script)), " ")
	testenv.Equal(t, "the token by OpenSSL", "v1."+field("Application ID")+"."+field("Time of issue")+"."+signature, field("Token"))
}

func reasonOf(err error) Reason {
	if refusal, ok := errors.AsType[*Refusal](err); ok {
		return refusal.Reason
	}
	return ""
}

func TestEveryCharacterOfATokenCounts(t *testing.T) {
	user := Subject{"ab", "cd"}
	text := Sign("app-1", "secret", user, time.Unix(1772323200, 0))
	holds := func(text, secret string, user Subject) bool {
		parsed, err := parseToken(text)
		return err == nil && parsed.isSigned(secret, user)
	}
	testenv.Equal(t, "whether the token holds", holds(text, "secret", user), true)
	for i := range len(text) + 1 {
		for _, c := range "01a.-+ \n" {
			head, tail := text[:i], text[min(i+1, len(text)):]
			for _, changed := range []string{head + string(c) + tail, head + string(c) + text[i:], head + tail} {
				if changed != text && holds(changed, "secret", user) {
					t.Errorf("%q passes for %q", changed, text)
				}
			}
		}
	}
	for _, other := range []Subject{{"a", "bcd"}, {"abc", "d"}, {"cd", "ab"}, {"ab", "CD"}, {"", "abcd"}} {
		testenv.Equal(t, "whether it holds for "+other.OrganizationID+"/"+other.UserID, holds(text, "secret", other), false)
	}
	testenv.Equal(t, "whether it holds with another secret", holds(text, "Secret", user), false)
}

func TestATokenHoldsForEightHoursAndNotAheadOfTime(t *testing.T) {
	issued := time.Unix(1772323200, 0)
	for age, want := range map[time.Duration]Reason{
		-30*time.Second - 1: TokenFromFuture, -30 * time.Second: "", 0: "", 8*time.Hour - 1: "", 8 * time.Hour: TokenExpired,
	} {
		testenv.Equal(t, "the refusal at the age of "+age.String(), reasonOf(token{issued: issued}.checkAge(issued.Add(age))), want)
	}
	inMilliseconds := testenv.Must(parseToken(Sign("app-1", "secret", Subject{}, time.Unix(issued.UnixMilli(), 0))))(t)
	testenv.ErrorContains(t, inMilliseconds.checkAge(issued), "it is now 1772323200 seconds")
}

func TestOriginsAreSpelledAsBrowsersSendThem(t *testing.T) {
	for sent, want := range map[string]string{
		"HTTPS://App.Example:443/":   "https://app.example",
		"https://app.example:08443":  "https://app.example:8443",
		"https://app.example:80":     "https://app.example:80",
		"http://localhost:80":        "http://localhost",
		"http://127.0.0.1:8090":      "http://127.0.0.1:8090",
		"http://[0:0::1]:80":         "http://[::1]",
		"https://[2001:DB8::443]":    "https://[2001:db8::443]",
		"\thttps://xn--bcher-kva.de": "https://xn--bcher-kva.de",
	} {
		testenv.Equal(t, sent, testenv.Must(parseOrigins([]string{sent, want}))(t), []string{want})
	}
	for sent, cause := range map[string]string{
		"app.example": "must look like", "null": "must look like", "*": "must look like", "ftp://app.example": "must look like",
		"https://me@app.example": "must look like", "https://*.example": "wildcards", "https://bücher.de": "xn--",
		"https://app.example/start": "write https://app.example", "https://app.example?a": "no path or query",
		"https://app.example:70000": "port", "http://app.example": "may use http", "http://localhost.example": "may use http", " ": "required",
	} {
		testenv.ErrorContains(t, testenv.ErrorOf(parseOrigins([]string{sent})), cause)
	}
}
