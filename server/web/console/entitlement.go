package console

import (
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strings"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/rbac"
	"github.com/souk-project/souk/internal/rbac/wire"
	"github.com/souk-project/souk/server/web"
)

const entitlementsPath = home + "/entitlements"

var entitlementSections = []section{
	{"Entitlements", entitlementsPath, "What users may do inside your applications", "EntitlementService.getEntitlementApplications"},
}

var entitlementStyles = slices.Concat(styles, []string{"entitlement.css"})

// modelTabs are the pages of an application, by their paths below it. A tab leads to its first page.
var modelTabs = []struct {
	title string
	pages []web.Link
}{
	{"Overview", []web.Link{{URL: ""}}},
	{"Resources", []web.Link{resourceKind.link(), resourceTypeKind.link()}},
	{"Roles", []web.Link{roleKind.link(), separationKind.link()}},
	{"Permissions", []web.Link{permissionKind.link(), overrideKind.link(), xacmlKind.link()}},
	{"Assignments", []web.Link{assignmentKind.link(), groupKind.link(), memberKind.link(), contextKind.link(), bundleKind.link()}},
	{"Try it", []web.Link{{URL: "/try"}}},
	{"History", []web.Link{{URL: "/versions"}}},
	{"Settings", []web.Link{
		{Text: "Application", URL: "/application"},
		settingsKind.link(), delegationKind.link(),
		{Text: "Import and export", URL: "/transfer"},
		{Text: "Action handlers", URL: "/handlers"},
	}},
}

func routeEntitlement(site *web.Site) {
	site.Private("GET "+entitlementsPath, func(r *web.Request) error { return showEntitlementApplications(r, nil) })
	site.Private("POST "+entitlementsPath, createEntitlementApplication)
	routeModel(site, "", (*modelVisit).overview, nil)
	routeModel(site, "/application", (*modelVisit).applicationForm, modelForms{"save": (*modelVisit).saveApplication, "delete": (*modelVisit).deleteApplication})
	routeModel(site, "/try", (*modelVisit).try, nil)
	routeModel(site, "/versions", (*modelVisit).versions, nil)
	routeModel(site, "/versions/{version}", (*modelVisit).version, nil)
	routeModel(site, "/versions/{version}/rollback", (*modelVisit).rollbackPreview, modelForms{"rollback": (*modelVisit).rollBack})
	routeModel(site, "/transfer", (*modelVisit).transfer, modelForms{
		"preview": (*modelVisit).previewDocument, "apply": (*modelVisit).applyDocument, "xacml": (*modelVisit).importPolicies,
	})
	for _, k := range entryKinds {
		routeModel(site, "/"+k.Slug, k.list, nil)
		routeModel(site, "/"+k.Slug+"/edit", k.form, modelForms{"save": k.save, "another": k.save, "remove": k.remove})
	}
	routeModel(site, "/"+settingsKind.Slug, settingsKind.form, modelForms{"save": settingsKind.save})
	site.Private("GET "+entitlementsPath+"/{application}/model.json", visitingModel((*modelVisit).exportDocument))
	site.Private("GET "+entitlementsPath+"/{application}/xacml.zip", visitingModel((*modelVisit).exportPolicies))
}

// modelVisit is a request for a page of one application.
type modelVisit struct {
	*web.Request
	App *gen.EntitlementApplication
	// Base is the path of the application's overview.
	Base string
	// Refusal is why the form that was sent had no effect.
	Refusal error
	// Content is the data of the page itself.
	Content any

	client *gen.EntitlementServiceClient
}

type modelReader func(*modelVisit) (page, error)

// modelForms are what a page's forms do, by their field "do". Each answers by itself, unless it is refused.
type modelForms map[string]func(*modelVisit) error

func routeModel(site *web.Site, path string, read modelReader, forms modelForms) {
	path = entitlementsPath + "/{application}" + path
	site.Private("GET "+path, visitingModel(func(v *modelVisit) error { return v.show(read) }))
	if forms == nil {
		return
	}
	site.Private("POST "+path, visitingModel(func(v *modelVisit) error {
		act := forms[v.PostFormValue("do")]
		if act == nil {
			return badInput("This page has no such form.")
		}
		if v.Refusal = act(v); v.Refusal != nil {
			return v.show(read)
		}
		return nil
	}))
}

func visitingModel(serve func(*modelVisit) error) web.Handler {
	return func(r *web.Request) error {
		client, id := gen.NewEntitlementServiceClient(r.Services()), r.PathValue("application")
		apps, err := client.GetEntitlementApplications(r.Context())
		if err != nil {
			return err
		}
		i := slices.IndexFunc(apps, func(app *gen.EntitlementApplication) bool { return app.ApplicationID == id })
		if i < 0 {
			return &web.Problem{Status: http.StatusNotFound, Text: fmt.Sprintf("There is no application %.100q, or nothing of it has been delegated to you.", id)}
		}
		return serve(&modelVisit{Request: r, App: apps[i], Base: modelPath(id), client: client})
	}
}

func modelPath(applicationID string) string {
	return entitlementsPath + "/" + url.PathEscape(applicationID)
}

func (v *modelVisit) show(read modelReader) error {
	p, err := read(v)
	if err != nil {
		return err
	}
	v.Content = p.data
	return showEntitlements(v.Request, page{p.template, p.title + " · " + v.App.ApplicationID, v}, v.Refusal)
}

func showEntitlements(r *web.Request, p page, refusal error) error {
	return r.Render(templates, p.template, web.Page{
		Title: p.title, Home: home, Menu: menuOf(r), Styles: entitlementStyles, Scripts: scripts, Err: refusal, Data: p.data,
	})
}

// Administers reports whether the user may manage the application itself, which a delegate may not.
func (v *modelVisit) Administers() bool {
	return may(v.Caller, "EntitlementService.updateEntitlementApplication")
}

type modelNavigation struct{ Tabs, Pages []web.Link }

// Navigation returns the tabs, and the pages of the current one if it has several.
func (v *modelVisit) Navigation() (n modelNavigation) {
	_, below, _ := strings.Cut(v.Pattern, "{application}")
	for _, tab := range modelTabs {
		pages, current := slices.Clone(tab.pages), false
		if !v.Administers() {
			pages = slices.DeleteFunc(pages, func(p web.Link) bool { return p.URL == "/handlers" })
		}
		for i, p := range pages {
			pages[i].URL, pages[i].Current = v.Base+p.URL, below == p.URL || p.URL != "" && strings.HasPrefix(below, p.URL+"/")
			current = current || pages[i].Current
		}
		n.Tabs = append(n.Tabs, web.Link{Text: tab.title, URL: pages[0].URL, Current: current})
		if current && len(pages) > 1 {
			n.Pages = pages
		}
	}
	return n
}

// entries returns all entries of some kinds. Assignments and members are too many for that.
func (v *modelVisit) entries(kinds ...gen.EntitlementKind) ([]rbac.Entry, error) {
	found, err := v.client.GetEntitlements(v.Context(), v.App.ApplicationID, &gen.EntitlementQuery{Kinds: kinds})
	if err != nil {
		return nil, err
	}
	return wire.Entries(found.Entries), nil
}

// options are those of a change that must build on a version.
func (v *modelVisit) options(base int64) *gen.EntitlementChangeOptions {
	return &gen.EntitlementChangeOptions{Comment: typed(v.Request, "comment"), BaseVersion: &base}
}

// changed leads to a page that tells of a change.
func (v *modelVisit) changed(path, what string, d *gen.EntitlementDifference) error {
	if d.FromVersion == d.ToVersion {
		return v.Redirect(path, "Nothing has changed: the model was like that already.")
	}
	return v.Redirect(path, fmt.Sprintf("%s Version %d is in force.", what, d.ToVersion))
}
