package main

import (
	"fmt"
	"io"
	"log"
	"net/http"
	"strings"
	"sync"

	"github.com/souk-project/souk/enforce"
)

const maxReport = 1 << 20

type reports struct {
	entitlements *enforce.Client

	mu    sync.Mutex
	texts map[string]string
}

func userOf(r *http.Request) string { return r.Header.Get("X-Forwarded-User") }

func newHandler(client *enforce.Client, auditLog io.Writer) http.Handler {
	app := &reports{entitlements: client, texts: map[string]string{"sales": "Sales are up.\n", "salaries": "So are salaries.\n"}}
	audit := log.New(auditLog, "audit: ", log.LstdFlags|log.Lmsgprefix)
	guard := client.Middleware(enforce.Guard{
		Subject: userOf,
		Actions: map[string]string{http.MethodGet: "view", http.MethodPut: "edit"},
		Obligations: map[string]func(http.ResponseWriter, *http.Request, enforce.Obligation) error{
			"audit": func(_ http.ResponseWriter, r *http.Request, _ enforce.Obligation) error {
				return audit.Output(1, fmt.Sprintf("%q %s %q", userOf(r), r.Method, r.URL.Path))
			},
		},
	})
	mux := http.NewServeMux()
	mux.HandleFunc("GET /{$}", app.list)
	mux.Handle("GET /reports/{name}", guard(http.HandlerFunc(app.view)))
	mux.Handle("PUT /reports/{name}", guard(http.HandlerFunc(app.edit)))
	return mux
}

// list shows each user only what is allowed.
func (app *reports) list(w http.ResponseWriter, r *http.Request) {
	if userOf(r) == "" {
		http.Error(w, "Log in first.", http.StatusUnauthorized)
		return
	}
	grants, err := app.entitlements.PermittedResources(r.Context(), enforce.Request{Subject: userOf(r), Resource: "/reports"})
	if err != nil {
		log.Print(err)
		http.Error(w, "Try again later.", http.StatusServiceUnavailable)
		return
	}
	w.Header().Set("Content-Type", "text/plain; charset=utf-8")
	for _, grant := range grants {
		fmt.Fprintf(w, "%s: %s\n", grant.Resource, strings.Join(grant.Actions, ", "))
	}
}

func (app *reports) view(w http.ResponseWriter, r *http.Request) {
	app.mu.Lock()
	text, found := app.texts[r.PathValue("name")]
	app.mu.Unlock()
	if !found {
		http.NotFound(w, r)
		return
	}
	w.Header().Set("Content-Type", "text/plain; charset=utf-8")
	fmt.Fprint(w, text)
}

func (app *reports) edit(w http.ResponseWriter, r *http.Request) {
	text, err := io.ReadAll(http.MaxBytesReader(w, r.Body, maxReport))
	if err != nil {
		http.Error(w, "A report must be complete and have at most 1 MiB.", http.StatusBadRequest)
		return
	}
	app.mu.Lock()
	defer app.mu.Unlock()
	app.texts[r.PathValue("name")] = string(text)
	w.WriteHeader(http.StatusNoContent)
}
