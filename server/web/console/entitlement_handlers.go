package console

import (
	"strings"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/server/web"
)

func routeEntitlementHandlers(site *web.Site) {
	routeModel(site, "/handlers", (*modelVisit).actionHandlers, modelForms{
		"add": (*modelVisit).addActionHandler, "save": (*modelVisit).saveActionHandler,
		"sync": (*modelVisit).syncActionHandler, "remove": (*modelVisit).removeActionHandler,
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

type actionHandlersPage struct{ Stored, New []actionHandlerForm }

func (v *modelVisit) actionHandlers() (page, error) {
	all, err := v.client.GetEntitlementHandlers(v.Context(), v.App.ApplicationID)
	var data actionHandlersPage
	sent, do := v.sentActionHandler(), v.PostFormValue("do")
	for _, h := range all {
		data.Stored = append(data.Stored, newActionHandlerForm(h, sent, do == "save" && sent.Name == h.Name))
	}
	for _, kind := range actionHandlerKinds {
		data.New = append(data.New, newActionHandlerForm(&gen.EntitlementHandler{Kind: kind.Kind}, sent, do == "add" && sent.Kind == kind.Kind))
	}
	return page{"entitlement_handlers", "Action handlers", data}, err
}

func newActionHandlerForm(h, sent *gen.EntitlementHandler, refused bool) actionHandlerForm {
	form := actionHandlerForm{Stored: h, Fields: h, Open: refused}
	if refused {
		form.Fields = sent
	}
	for _, kind := range actionHandlerKinds {
		if kind.Kind == h.Kind {
			form.actionHandlerKind = kind
		}
	}
	return form
}

func (v *modelVisit) sentActionHandler() *gen.EntitlementHandler {
	return &gen.EntitlementHandler{
		Name: strings.TrimSpace(v.PostFormValue("name")), Kind: gen.EntitlementHandlerKind(v.PostFormValue("kind")), Address: v.PostFormValue("address"),
		User: v.PostFormValue("user"), Password: v.PostFormValue("password"), PeerApplicationID: v.PostFormValue("peer"), RolePrefix: v.PostFormValue("prefix"),
	}
}

// handled tells what has become of the handler that the form names.
func (v *modelVisit) handled(outcome string, err error) error {
	if err != nil {
		return err
	}
	return v.Redirect(v.Base+"/handlers", v.sentActionHandler().Name+" "+outcome)
}

func (v *modelVisit) addActionHandler() error {
	return v.handled("has been added, and has the present model.", v.client.CreateEntitlementHandler(v.Context(), v.App.ApplicationID, v.sentActionHandler()))
}

func (v *modelVisit) saveActionHandler() error {
	return v.handled("has been saved, and has the present model.", v.client.UpdateEntitlementHandler(v.Context(), v.App.ApplicationID, v.sentActionHandler()))
}

func (v *modelVisit) syncActionHandler() error {
	return v.handled("has the present model.", v.client.SynchronizeEntitlementHandler(v.Context(), v.App.ApplicationID, v.PostFormValue("name")))
}

func (v *modelVisit) removeActionHandler() error {
	return v.handled("has been removed.", v.client.DeleteEntitlementHandler(v.Context(), v.App.ApplicationID, v.PostFormValue("name"), v.PostFormValue("clear") != ""))
}
