// Package webtest visits Souk's pages in tests, with a plain HTTP client or with Chromium.
package webtest

import (
	"html"
	"io"
	"net/http"
	"net/http/cookiejar"
	"net/url"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/souk-project/souk/internal/souktest"
	"github.com/souk-project/souk/internal/testenv"
)

// Client keeps cookies and follows redirects as a browser does.
type Client struct {
	HTTP *http.Client
	// Header goes with every request.
	Header http.Header
	t      testing.TB
	base   string
	csrf   string
}

// Page is an answer.
type Page struct {
	Status int
	URL    *url.URL
	Header http.Header
	HTML   string
	t      testing.TB
}

// Visit returns a client that has not logged in.
func Visit(t testing.TB, w *souktest.World) *Client {
	jar := testenv.Must(cookiejar.New(nil))(t)
	return &Client{HTTP: &http.Client{Transport: w.HTTP.Transport, Jar: jar}, Header: http.Header{}, t: t, base: w.URL}
}

// LogIn returns a client with a session of the user.
func LogIn(t testing.TB, w *souktest.World, user *souktest.User) *Client {
	t.Helper()
	c := Visit(t, w)
	c.Get("/login?password")
	c.Post("/login", "user", strconv.FormatInt(user.Key, 10), "password", user.Password, "next", "/password").Want(http.StatusOK, "Log out")
	return c
}

// Get fetches a path or a whole address.
func (c *Client) Get(path string) *Page {
	c.t.Helper()
	return c.send(http.MethodGet, path, "")
}

// Post sends names and values in turn, with the CSRF token of the last page that had one.
func (c *Client) Post(path string, fields ...string) *Page {
	c.t.Helper()
	form := url.Values{}
	for pair := range slices.Chunk(fields, 2) {
		form.Add(pair[0], pair[1])
	}
	if !form.Has("csrf") {
		form.Set("csrf", c.csrf)
	}
	return c.send(http.MethodPost, path, form.Encode())
}

func (c *Client) send(method, path, form string) *Page {
	c.t.Helper()
	if strings.HasPrefix(path, "/") {
		path = c.base + path
	}
	request := testenv.Must(http.NewRequestWithContext(c.t.Context(), method, path, strings.NewReader(form)))(c.t)
	request.Header = c.Header.Clone()
	request.Header.Set("Content-Type", "application/x-www-form-urlencoded")
	response, err := c.HTTP.Do(request)
	testenv.Check(c.t, err)
	defer response.Body.Close()
	body := testenv.Must(io.ReadAll(response.Body))(c.t)
	page := &Page{Status: response.StatusCode, URL: response.Request.URL, Header: response.Header, HTML: string(body), t: c.t}
	if token := page.Field("csrf"); token != "" {
		c.csrf = token
	}
	return page
}

var tag = regexp.MustCompile(`<[^>]*>`)

// Text returns the page without markup, and with single spaces.
func (p *Page) Text() string {
	return strings.Join(strings.Fields(html.UnescapeString(tag.ReplaceAllString(p.HTML, " "))), " ")
}

// Field returns the value of the first input with a name, or "".
func (p *Page) Field(name string) string {
	if match := regexp.MustCompile(`name="` + regexp.QuoteMeta(name) + `"[^>]* value="([^"]*)"`).FindStringSubmatch(p.HTML); match != nil {
		return html.UnescapeString(match[1])
	}
	return ""
}

// Want fails the test unless the page has the status and its text has the parts.
func (p *Page) Want(status int, parts ...string) *Page {
	p.t.Helper()
	if p.Status != status {
		p.t.Fatalf("%s has the status %d, want %d: %s", p.URL, p.Status, status, p.Text())
	}
	testenv.Contains(p.t, p.Text(), parts...)
	return p
}

// Lacks fails the test if the page's source has one of the parts.
func (p *Page) Lacks(parts ...string) *Page {
	p.t.Helper()
	for _, part := range parts {
		if strings.Contains(p.HTML, part) {
			p.t.Errorf("%s has %q: %s", p.URL, part, p.Text())
		}
	}
	return p
}
