package console

import (
	"maps"
	"net/http"
	"slices"

	"github.com/souk-project/souk/handlers/access"
	"github.com/souk-project/souk/internal/soap"
	"github.com/souk-project/souk/server/web"
	"github.com/souk-project/souk/services/auth"
)

// API is what the start page describes.
type API struct {
	Services map[string]*soap.Service
	// Endpoints returns the ways in to a service, the simplest first.
	Endpoints func(*soap.Service) []auth.Endpoint
	// Base returns the address at which a request reached the server.
	Base func(*http.Request) string
}

type serviceEntry struct {
	Name, Doc  string
	Endpoints  []auth.Endpoint
	Operations []operationEntry
}

type operationEntry struct {
	*soap.Operation
	Callers, Sample string
}

func (api API) describe(service *soap.Service) serviceEntry {
	entry := serviceEntry{Name: service.Name, Endpoints: api.Endpoints(service)}
	for _, name := range slices.Sorted(maps.Keys(service.Methods)) {
		op := service.Methods[name].Operation
		rule, _ := access.RuleFor(op)
		entry.Operations = append(entry.Operations, operationEntry{Operation: op, Callers: rule.String()})
	}
	return entry
}

type startData struct {
	Base       string
	OSCM, Souk []serviceEntry
}

func (api API) start(r *web.Request) error {
	data := startData{Base: api.Base(r.Request)}
	for _, name := range slices.Sorted(maps.Keys(api.Services)) {
		if service := api.Services[name]; service.Namespace() == soap.OSCMNamespace {
			data.OSCM = append(data.OSCM, api.describe(service))
		} else {
			data.Souk = append(data.Souk, api.describe(service))
		}
	}
	return showPublic(r, page{"start", "SOAP services", data})
}

type referenceData struct {
	serviceEntry
	Base string
}

func (api API) reference(r *web.Request) error {
	service := api.Services[r.PathValue("service")]
	if service == nil {
		return web.ErrNotFound
	}
	texts, err := referenceOf(service)
	if err != nil {
		return err
	}
	data := referenceData{api.describe(service), api.Base(r.Request)}
	data.Doc = texts.doc
	for i, op := range data.Operations {
		data.Operations[i].Sample = texts.samples[op.Name]
	}
	return showPublic(r, page{"reference", service.Name, data})
}

func showPublic(r *web.Request, p page) error {
	menu := []web.Link{{Text: "API", URL: "/", Current: true}, {Text: "Marketplace", URL: "/marketplace"}, {Text: "Console", URL: home}}
	return r.Render(templates, p.template, web.Page{Title: p.title, Nav: menu, Styles: styles, Scripts: scripts, Data: p.data})
}
