// Package console is the start page, and the pages on which sellers, administrators
// and the operator do their work. They call the services as their user, so they
// have no permissions of their own.
package console

import (
	"embed"
	"html/template"
	"slices"
	"strings"

	"github.com/souk-project/souk/handlers/access"
	"github.com/souk-project/souk/internal/soap"
	"github.com/souk-project/souk/server/web"
	"github.com/souk-project/souk/services/auth"
	"github.com/souk-project/souk/services/core"
)

const home = "/console"

//go:embed assets templates
var files embed.FS

var (
	templates = web.Parse(files, "templates", template.FuncMap{"may": may, "lineTitle": lineTitle, "stepText": stepText})
	styles    = []string{"console.css"}
	scripts   = []string{"console.js"}
)

// section is an entry of the menu, for those who may call an operation.
type section struct{ Title, Path, About, operation string }

var sectionGroups = []struct {
	title    string
	sections []section
}{
	{"Business", tradeSections},
	{"Access", slices.Concat(accessPolicySections, accessRequestSections, exchangeSections, entitlementSections)},
	{"Integration", slices.Concat(sandboxSections, partnerSections)},
	{"Platform", operatorSections},
}

var tradeSections = []section{
	{"Services", home + "/services", "What you sell, its prices, and whether it is on offer", "ServiceProvisioningService.getSuppliedServices"},
	{"Customers", home + "/customers", "Who buys from you, and their subscriptions", "AccountService.getMyCustomers"},
	{"Subscriptions", home + "/subscriptions", "What your organization has subscribed to, with timeline and usage", "SubscriptionService.getSubscriptionsForOrganization"},
	{"Approvals", home + "/approvals", "Requests that wait for a decision", "TriggerService.approveAction"},
	{"Bills", home + "/bills", "Invoices to print, and totals by month", "BillService.getBills"},
	{"Shares", home + "/shares", "How each month's revenue is divided", "BillingService.getRevenueShareData"},
}

var operatorSections = []section{
	{"Deliveries", home + "/deliveries", "Calls and mails that have not arrived yet", "DeliveryService.getDeliveries"},
	{"Organizations", home + "/organizations", "Everyone on the platform, with their roles", "OperatorService.findOrganizations"},
	{"Certificates", home + "/certificates", "Client certificates, and revoking them", "TrustService.getCertificates"},
	{"Audit log", home + "/audit", "Who changed what, and when", "PlatformService.getAuditLog"},
}

type console struct{ env *core.Env }

// Route adds the start page and the console to a site.
func Route(site *web.Site, api API) {
	c := console{site.Env}
	site.Assets(files, "assets")
	site.NotFoundBelow(home)
	site.Public("GET /{$}", api.start)
	site.Public("GET /reference/{service}", api.reference)
	for path, read := range map[string]reader{
		"": c.overview, "/customers": customers, "/customers/subscription": subscription,
		"/subscriptions": ownSubscriptions, "/subscriptions/details": subscription, "/services": services,
		"/bills": c.bills, "/bills/{key}": invoice, "/shares": shares, "/organizations": organizations, "/audit": auditLog,
	} {
		route(site, path, read, nil)
	}
	route(site, "/services/{key}", service, actions{"activate": activate, "deactivate": deactivate, "prices": savePrices})
	route(site, "/approvals", approvals, actions{"approve": approve, "reject": reject})
	route(site, "/deliveries", deliveries, actions{"retry": retry})
	route(site, "/certificates", certificates, actions{"revoke": revoke})
	routeSandbox(site)
	routePartner(site)
	routeEntitlement(site)
	routeEntitlementHandlers(site)
	routeAccessPolicy(site)
	routeAccessRequest(site)
	routeExchange(site)
	site.Private("GET "+home+"/bills.csv", c.exportBills)
	site.Private("GET "+home+"/bills/{key}/bill.xml", exportBill)
	site.Private("GET "+home+"/shares.csv", exportShareReport)
	site.Private("GET "+home+"/shares.xml", exportShareStatements)
	site.Private("GET "+home+"/audit.csv", exportAuditLog)
}

// page is a template with its title and data.
type page struct {
	template, title string
	data            any
}

type reader func(*web.Request) (page, error)

// actions are what a page's forms do, by their field "do". Each returns what to tell the user.
type actions map[string]func(*web.Request) (notice string, err error)

// route adds a page. Its forms are sent to its own address, so that a refusal is shown beside what was typed.
func route(site *web.Site, path string, read reader, forms actions) {
	site.Private("GET "+home+path, func(r *web.Request) error { return show(r, read, nil) })
	if forms == nil {
		return
	}
	site.Private("POST "+home+path, func(r *web.Request) error {
		act := forms[r.PostFormValue("do")]
		if act == nil {
			return badInput("This page has no such form.")
		}
		notice, err := act(r)
		if err != nil {
			return show(r, read, err)
		}
		return r.Redirect(r.URL.RequestURI(), notice)
	})
}

func show(r *web.Request, read reader, refusal error) error {
	p, err := read(r)
	if err != nil {
		return err
	}
	return r.Render(templates, p.template, web.Page{
		Title: p.title, Home: home, Menu: menuOf(r), Styles: styles, Scripts: scripts, Err: refusal, Data: p.data,
	})
}

func menuOf(r *web.Request) []web.LinkGroup {
	menu := []web.LinkGroup{{Links: []web.Link{{Text: "Overview", URL: home, Current: r.URL.Path == home}, {Text: "Marketplace", URL: "/marketplace"}}}}
	for _, group := range sectionGroups {
		var links []web.Link
		for _, s := range openTo(r.Caller, group.sections) {
			links = append(links, web.Link{Text: s.Title, URL: s.Path, Current: strings.HasPrefix(r.URL.Path+"/", s.Path+"/")})
		}
		if links != nil {
			menu = append(menu, web.LinkGroup{Title: group.title, Links: links})
		}
	}
	return menu
}

func sectionsOf(caller *auth.Caller) (open []section) {
	for _, group := range sectionGroups {
		open = append(open, openTo(caller, group.sections)...)
	}
	return open
}

func openTo(caller *auth.Caller, sections []section) []section {
	return slices.DeleteFunc(slices.Clone(sections), func(s section) bool { return !may(caller, s.operation) })
}

// may asks the access table about an operation such as "BillService.getBills".
func may(caller *auth.Caller, operation string) bool {
	service, name, _ := strings.Cut(operation, ".")
	rule, _ := access.RuleFor(&soap.Operation{Service: service, Name: name})
	return rule.Admits(caller)
}
