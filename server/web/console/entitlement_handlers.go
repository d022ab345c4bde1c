package console

import (
	"fmt"
	"net/url"
	"strings"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/server/web"
)

func routeEntitlementHandlers(site *web.Site) {
	route(site, "/entitlements/{application}/handlers", actionHandlers, actions{
		"add": addActionHandler, "save": saveActionHandler, "sync": syncActionHandler, "remove": removeActionHandler,
	})
}

// actionHandlerKind says how the page presents a kind of handler.
type actionHandlerKind struct {
	Kind                               gen.EntitlementHandlerKind
	Title, About, Address, Placeholder string
}

var actionHandlerKinds = []actionHandlerKind{
	{
		gen.EntitlementHandlerKindPostgresql, "PostgreSQL", "Roles become database roles, and permissions on /schema/table become grants.",
		"Database URL", "postgres://db.example:5432/warehouse",
	},
	{
		gen.EntitlementHandlerKindPeer, "Peer Souk", "This model replaces that of the application there. Log in as an administrator of its organization.",
		"Base URL", "https://asia.souk.example",
	},
	{
		gen.EntitlementHandlerKindApplication, "Application", "A program of yours that implements the ActionHandler contract. The login is optional.",
		"WSDL URL", "https://crm.example/ActionHandler?wsdl",
	},
}

// actionHandlerForm holds a stored or a new handler, or what was typed if that has just been refused.
type actionHandlerForm struct {
	Stored, Fields *gen.EntitlementHandler
	actionHandlerKind
	Open bool
}

type actionHandlersPage struct {
	Application, Link string
	Stored, New       []actionHandlerForm
}

func actionHandlers(r *web.Request) (page, error) {
	id := r.PathValue("application")
	all, err := gen.NewEntitlementServiceClient(r.Services()).GetEntitlementHandlers(r.Context(), id)
	data := actionHandlersPage{Application: id, Link: home + "/entitlements/" + url.PathEscape(id)}
	typed, do := sentActionHandler(r), r.PostFormValue("do")
	for _, h := range all {
		data.Stored = append(data.Stored, newActionHandlerForm(h, typed, do == "save" && typed.Name == h.Name))
	}
	for _, kind := range actionHandlerKinds {
		data.New = append(data.New, newActionHandlerForm(&gen.EntitlementHandler{Kind: kind.Kind}, typed, do == "add" && typed.Kind == kind.Kind))
	}
	return page{"entitlement_handlers", "Action handlers of " + id, data}, err
}

func newActionHandlerForm(h, typed *gen.EntitlementHandler, refused bool) actionHandlerForm {
	form := actionHandlerForm{Stored: h, Fields: h, Open: refused}
	if refused {
		form.Fields = typed
	}
	for _, kind := range actionHandlerKinds {
		if kind.Kind == h.Kind {
			form.actionHandlerKind = kind
		}
	}
	return form
}

func sentActionHandler(r *web.Request) *gen.EntitlementHandler {
	return &gen.EntitlementHandler{
		Name: strings.TrimSpace(r.PostFormValue("name")), Kind: gen.EntitlementHandlerKind(r.PostFormValue("kind")), Address: r.PostFormValue("address"),
		User: r.PostFormValue("user"), Password: r.PostFormValue("password"), PeerApplicationID: r.PostFormValue("peer"), RolePrefix: r.PostFormValue("prefix"),
	}
}

func addActionHandler(r *web.Request) (string, error) {
	h := sentActionHandler(r)
	return fmt.Sprintf("%s has been added, and has the present model.", h.Name),
		gen.NewEntitlementServiceClient(r.Services()).CreateEntitlementHandler(r.Context(), r.PathValue("application"), h)
}

func saveActionHandler(r *web.Request) (string, error) {
	h := sentActionHandler(r)
	return fmt.Sprintf("%s has been saved, and has the present model.", h.Name),
		gen.NewEntitlementServiceClient(r.Services()).UpdateEntitlementHandler(r.Context(), r.PathValue("application"), h)
}

func syncActionHandler(r *web.Request) (string, error) {
	name := r.PostFormValue("name")
	return name + " has the present model.", gen.NewEntitlementServiceClient(r.Services()).SynchronizeEntitlementHandler(r.Context(), r.PathValue("application"), name)
}

func removeActionHandler(r *web.Request) (string, error) {
	name := r.PostFormValue("name")
	return name + " has been removed.",
		gen.NewEntitlementServiceClient(r.Services()).DeleteEntitlementHandler(r.Context(), r.PathValue("application"), name, r.PostFormValue("clear") != "")
}
