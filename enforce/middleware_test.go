package enforce_test

import (
	"errors"
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/souk-project/souk/enforce"
	"github.com/souk-project/souk/internal/testenv"
)

// visit sends "USER METHOD TARGET", and returns the status and the headers that matter.
func visit(t *testing.T, c *enforce.Client, g enforce.Guard, line string) string {
	words, w := strings.Split(line, " "), httptest.NewRecorder()
	r := httptest.NewRequestWithContext(t.Context(), words[1], words[2], nil)
	r.Header.Set("User", words[0])
	reached := false
	c.Middleware(g)(http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) {
		d, _ := enforce.FromContext(r.Context())
		testenv.Equal(t, "the handler's decision allows", d.Allowed, true)
		reached = true
	})).ServeHTTP(w, r)
	testenv.Equal(t, line+" reached the handler", reached, w.Code == http.StatusOK)
	return strings.TrimSpace(fmt.Sprint(w.Code, " ", w.Header().Get("Logged"), w.Header().Get("WWW-Authenticate"), w.Header().Get("Allow")))
}

func TestOnlyAllowedRequestsReachTheHandler(t *testing.T) {
	inBothModes(t, func(t *testing.T, inProcess bool) {
		s := newSite(t)
		network := linkTo(t, s.URL)
		config := s.config(network.URL)
		config.InProcess = inProcess
		c := connect(t, config)
		g := enforce.Guard{
			Subject: func(r *http.Request) string { return r.Header.Get("User") }, Challenge: "Bearer",
			Actions: map[string]string{http.MethodGet: "view", http.MethodPut: "edit"},
			Prepare: func(r *http.Request, request *enforce.Request) error {
				query := r.URL.Query()
				request.Attributes = map[string][]string{"subject.level": query["level"]}
				if request.Resource += query.Get("name"); query.Has("fail") {
					return errors.New("the application's database is down")
				}
				return nil
			},
			Obligations: map[string]func(http.ResponseWriter, *http.Request, enforce.Obligation) error{
				"log": func(w http.ResponseWriter, r *http.Request, o enforce.Obligation) error {
					if r.URL.Query().Has("full") {
						return errors.New("the log is full")
					}
					w.Header().Set("Logged", o.Attributes["level"][0])
					return nil
				},
			},
		}
		for line, want := range map[string]string{
			"bob GET /reports/sales":              "200",
			"bob HEAD /reports/sales/":            "200",
			"bob GET /reports/caf%C3%A9%20a..b":   "200",
			"alice PUT /reports/sales?level=3":    "200",
			"alice PUT /reports/sales?level=2":    "403",
			"alice PUT /reports/sales?level=high": "503",
			"bob GET /reports/sales?fail":         "503",
			"eve GET /reports/sales":              "403",
			" GET /reports/sales":                 "401 Bearer",
			"bob DELETE /reports/sales":           "405 GET, HEAD, PUT",

			"bob GET /reports/salaries":      "200 high",
			"bob GET /reports/salaries?full": "403",
			"bob GET /reports/secret":        "403 alarm",
			"bob GET /reports/%73ecret/":     "403 alarm",

			"bob GET /reports/sales/../secret":     "400",
			"bob GET /reports/sales/%2e%2E/secret": "400",
			"bob GET /reports/sales/..;/secret":    "400",
			"bob GET /reports/./secret":            "400",
			"bob GET /reports//secret":             "400",
			"bob GET /reports%2Fsales":             "400",
			"bob GET /reports/sales%2f..%2fsecret": "400",
			"bob GET /reports/sales%5C..%5Csecret": "400",
			"bob GET /reports/sales%20":            "400",
			"bob GET /reports/sales%00":            "400",
			"bob GET /reports/%FF":                 "400",
			"bob GET /reports/cafe%CC%81":          "400",
			"bob GET /reports/?name=/sales":        "400",
		} {
			testenv.Equal(t, line, visit(t, c, g, line), want)
		}

		g.Obligations, g.Prepare = nil, nil
		testenv.Equal(t, "an obligation that is not handled", visit(t, c, g, "bob GET /reports/salaries"), "403")
		network.cut()
		await(t, c, bobViews, "unavailable")
		testenv.Equal(t, "an outage", visit(t, c, g, "bob GET /reports/sales"), "503")
		g.Reject = func(w http.ResponseWriter, _ *http.Request, status int, cause error) {
			testenv.Equal(t, "the cause", fmt.Sprint(status, kindOf(cause)), "503unavailable")
			w.WriteHeader(http.StatusNotFound)
		}
		testenv.Equal(t, "the application's own response", visit(t, c, g, "bob GET /reports/sales"), "404")
	})
}
