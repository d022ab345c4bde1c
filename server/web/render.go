package web

import (
	"bytes"
	"cmp"
	"crypto/sha256"
	"embed"
	"errors"
	"fmt"
	"html/template"
	"io/fs"
	"net/http"
	"net/url"
	"path"
	"strings"
	"sync"
	"time"

	"github.com/souk-project/souk/gen"
)

//go:embed assets templates layout.html
var files embed.FS

var pages = Parse(files, "templates", nil)

// Templates are the pages of a folder, by file name without ".html". Each is parsed
// when it is first shown: it needs its own copy of the layout and the parts, and
// all of those together would take a server without visitors 13 MB.
type Templates map[string]func() (*template.Template, error)

// Parse reads a folder of templates. Each file is the content of a page and runs
// on a View. Files whose names start with "part" hold definitions for all pages.
func Parse(fsys fs.FS, dir string, funcs template.FuncMap) Templates {
	shared := sync.OnceValues(func() (*template.Template, error) {
		layout, err := template.New("layout.html").Funcs(formats).Funcs(funcs).ParseFS(files, "layout.html")
		if parts, _ := fs.Glob(fsys, dir+"/part*.html"); len(parts) > 0 && err == nil {
			return layout.ParseFS(fsys, parts...)
		}
		return layout, err
	})
	set := Templates{}
	paths, _ := fs.Glob(fsys, dir+"/*.html") // The pattern is well formed.
	for _, file := range paths {
		if name := path.Base(file); !strings.HasPrefix(name, "part") {
			set[strings.TrimSuffix(name, ".html")] = sync.OnceValues(func() (*template.Template, error) {
				layout, layoutErr := shared()
				content, err := fs.ReadFile(fsys, file)
				if err = errors.Join(layoutErr, err); err != nil {
					return nil, err
				}
				page := template.Must(layout.Clone()) // It fails only once the layout has run, which it never does.
				_, err = page.New("content").Parse(string(content))
				return page, err
			})
		}
	}
	return set
}

// Check parses every page.
func (t Templates) Check() (err error) {
	for name, load := range t {
		if _, problem := load(); problem != nil {
			err = errors.Join(err, fmt.Errorf("%s: %w", name, problem))
		}
	}
	return err
}

func readFolder(fsys fs.FS, dir string) map[string][]byte {
	entries, err := fs.ReadDir(fsys, dir)
	if err != nil {
		panic(err)
	}
	contents := map[string][]byte{}
	for _, entry := range entries {
		if contents[entry.Name()], err = fs.ReadFile(fsys, path.Join(dir, entry.Name())); err != nil {
			panic(err)
		}
	}
	return contents
}

// Assets serves each file of an embedded folder at /assets/<name>.
func (s *Site) Assets(fsys fs.FS, dir string) {
	for name, content := range readFolder(fsys, dir) {
		tag := fmt.Sprintf(`"%x"`, sha256.Sum256(content))
		s.mux.HandleFunc("GET /assets/"+name, func(w http.ResponseWriter, r *http.Request) {
			w.Header().Set("ETag", tag)
			w.Header().Set("Cache-Control", "no-cache")
			http.ServeContent(w, r, name, time.Time{}, bytes.NewReader(content))
		})
	}
}

// Link is an entry of the navigation.
type Link struct {
	Text, URL string
	Current   bool
}

// LinkGroup is a part of a menu. Its title may be empty.
type LinkGroup struct {
	Title string
	Links []Link
}

// Page is what a handler shows.
type Page struct {
	Title string
	// Brand and Home are the text and target of the header's first link: if empty, the marketplace's name or "Souk", and "/".
	Brand, Home string
	// MarketplaceID selects the login page that the header links to.
	MarketplaceID string
	// Nav is in the header, and suits a few links. Menu is beside the content, or on a small screen behind a button.
	Nav  []Link
	Menu []LinkGroup
	// Tabs lead to the page's siblings. Its template places them.
	Tabs []Link
	// Styles and Scripts name assets.
	Styles, Scripts []string
	// Branding is the path of a style sheet that follows the others.
	Branding string
	// Frame and FormTarget are origins of other sites that the page may embed and send a form to.
	Frame, FormTarget string
	// Err is shown above the content, and sets the status.
	Err  error
	Data any

	showsErr bool
}

// View is the dot of a page's template.
type View struct {
	Page
	*Request
	Notice, Failure string
}

// Sent returns a field of the request's form or query, to fill a form in again.
func (v View) Sent(name string) string { return v.Form.Get(name) }

// Banner is the failure to show above the content, unless the content is about it.
func (v View) Banner() string {
	if v.showsErr {
		return ""
	}
	return v.Failure
}

// OffersLogin reports whether the header should link to the login page.
func (v View) OffersLogin() bool {
	return v.Caller == nil && v.URL.Path != loginPath && v.URL.Path != logoutPath
}

// HasPassword reports whether the user has a password that Souk can change.
func (v View) HasPassword() bool { return v.Caller.User.PasswordHash != "" }

func policy(page Page) string {
	return "default-src 'none'; style-src 'self'; script-src 'self'; img-src 'self'; base-uri 'none'; frame-ancestors 'none'; " +
		"frame-src " + cmp.Or(page.Frame, "'none'") + "; " + strings.TrimSpace("form-action 'self' "+page.FormTarget)
}

// Origin returns the origin of a web address, or "" if it has none that a policy can name.
func Origin(address string) string {
	u, err := url.Parse(address)
	if err != nil || u.Scheme != "https" && u.Scheme != "http" || u.Host == "" || strings.ContainsAny(u.Host, ";,'\"* ") {
		return ""
	}
	usualPort := map[string]string{"http": ":80", "https": ":443"}[u.Scheme]
	return u.Scheme + "://" + strings.TrimSuffix(strings.ToLower(u.Host), usualPort)
}

// marketplaceName returns "" unless a visitor may know it.
func (r *Request) marketplaceName(id string) string {
	services, err := r.VisitorServices(id)
	if err != nil {
		return ""
	}
	marketplace, err := gen.NewMarketplaceServiceClient(services).GetMarketplaceByID(r.Context(), id)
	if err != nil {
		return ""
	}
	return marketplace.Name
}

// Render writes a page in the layout.
func (r *Request) Render(set Templates, name string, page Page) error {
	if page.Brand == "" && page.MarketplaceID != "" && !page.showsErr {
		page.Brand = r.marketplaceName(page.MarketplaceID)
	}
	page.Brand, page.Home = cmp.Or(page.Brand, "Souk"), cmp.Or(page.Home, "/")
	view, status := View{Page: page, Request: r, Notice: r.TakeNotice()}, http.StatusOK
	if page.Err != nil {
		problem := r.Explain(page.Err)
		status, view.Failure = problem.Status, problem.Text
	}
	if set[name] == nil {
		return fmt.Errorf("there is no template %q", name)
	}
	parsed, err := set[name]()
	if err != nil {
		return err
	}
	var out bytes.Buffer
	if err := parsed.Execute(&out, view); err != nil {
		return err
	}
	_ = http.NewResponseController(r.W).SetWriteDeadline(time.Now().Add(writeTimeout)) // Without it only the limit is lost.
	r.W.Header().Set("Content-Security-Policy", policy(page))
	r.W.Header().Set("Content-Type", "text/html; charset=utf-8")
	r.W.WriteHeader(status)
	_, _ = r.W.Write(out.Bytes()) // The browser has gone.
	return nil
}
