// Package market serves the marketplace's pages and the way into applications.
package market

import (
	"cmp"
	"embed"
	"html/template"
	"net/http"
	"net/url"
	"regexp"
	"slices"
	"strings"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/fault"
	"github.com/souk-project/souk/server/web"
	"github.com/souk-project/souk/services/auth"
	"github.com/souk-project/souk/services/marketplace"
)

//go:embed assets templates
var files embed.FS

var pages = web.Parse(files, "templates", template.FuncMap{
	"name": serviceName, "initial": initial, "headline": headline, "prices": priceList, "stars": stars, "fields": fieldsOf, "opens": opens,
	"countries": countries, "languages": languages, "byProvider": collectedByProvider, "typeName": typeName, "origin": web.Origin, "isAdmin": isAdmin,
})

// Route adds the pages to a site.
func Route(site *web.Site) {
	site.Assets(files, "assets")
	site.Public("GET /marketplace", entrance)
	site.Public("GET /marketplace/{$}", entrance)
	site.Public("GET /marketplace/services/{key}", inside((*visit).showOffer))
	site.Public("GET /marketplace/services/{key}/image", inside((*visit).showImage))
	site.Private("GET /marketplace/services/{key}/prices", anywhere((*visit).downloadPrices))
	site.Private("POST /marketplace/services/{key}", inside((*visit).review))
	for path, page := range map[string]func(*visit) error{
		"services/{key}/order": (*visit).order,
		"subscription":         (*visit).subscription,
	} {
		site.Private("GET /marketplace/"+path, inside(page))
		site.Private("POST /marketplace/"+path, inside(page))
	}
	for path, page := range map[string]func(*visit) error{
		"profile": (*visit).editProfile, "organization": (*visit).editOrganization, "payment": (*visit).payment, "users": (*visit).users,
		"operation": (*visit).operation,
	} {
		site.Private("GET /marketplace/"+path, anywhere(page))
		site.Private("POST /marketplace/"+path, anywhere(page))
	}
	site.NotFoundBelow("/marketplace")
	site.Private("GET /marketplace/subscriptions", anywhere((*visit).listSubscriptions))
	routeAccount(site)
	routeApplications(site)
}

// visit is a request to one marketplace, by a user or a visitor.
type visit struct {
	*web.Request
	market   *gen.VOMarketplace
	services gen.Transport
	locale   string
}

func inside(page func(*visit) error) web.Handler {
	return func(r *web.Request) (err error) {
		id := r.FormValue("mId")
		if id == "" {
			return r.Redirect("/marketplace", "")
		}
		v := &visit{Request: r, locale: "en"}
		if r.Caller != nil {
			v.services, v.locale = r.Services(), cmp.Or(r.Caller.Locale(), v.locale)
		} else if v.services, err = r.VisitorServices(id); err != nil {
			return err
		}
		v.market, err = gen.NewMarketplaceServiceClient(v.services).GetMarketplaceByID(r.Context(), id)
		if r.Caller == nil && fault.IsNotFound(err) {
			return r.Redirect(r.LoginURL(id), "This marketplace is for its members. Please log in.")
		} else if err != nil {
			return err
		}
		return page(v)
	}
}

// anywhere is inside for a user's own pages, which need no marketplace.
func anywhere(page func(*visit) error) web.Handler {
	return func(r *web.Request) error {
		if r.FormValue("mId") != "" {
			return inside(page)(r)
		}
		return page(&visit{Request: r, market: new(gen.VOMarketplace), services: r.Services(), locale: cmp.Or(r.Caller.Locale(), "en")})
	}
}

// entrance shows a marketplace's catalog or, if none is named, the choice of marketplaces.
func entrance(r *web.Request) error {
	if r.FormValue("mId") != "" {
		return inside((*visit).browse)(r)
	}
	choice, err := marketplace.Browsable(r.Context(), r.Env(), cmp.Or(r.Caller, auth.Visitor(0)))
	if err != nil {
		return err
	}
	if len(choice) == 1 {
		return r.Redirect(homeOf(choice[0].MarketplaceID), r.TakeNotice())
	}
	return r.Render(pages, "marketplaces", web.Page{Title: "Marketplaces", Styles: []string{"market.css"}, Data: choice})
}

func homeOf(marketplaceID string) string {
	if marketplaceID == "" {
		return "/marketplace"
	}
	return "/marketplace?mId=" + url.QueryEscape(marketplaceID)
}

// link returns the address of a page of this marketplace. The query is names and values in turn.
func (v *visit) link(page string, query ...string) string {
	values := url.Values{}
	for pair := range slices.Chunk(append([]string{"mId", v.market.MarketplaceID}, query...), 2) {
		if pair[1] != "" {
			values.Set(pair[0], pair[1])
		}
	}
	return strings.TrimSuffix("/marketplace"+page+"?"+values.Encode(), "?")
}

func (v *visit) posted() bool { return v.Method == http.MethodPost }

// managesSubscriptions only decides what is shown. The services decide what is allowed.
func (v *visit) managesSubscriptions() bool {
	return v.Caller != nil && v.Caller.Has(auth.Admin, auth.SubscriptionManager, auth.UnitAdmin)
}

func isAdmin(caller *auth.Caller) bool { return caller.Has(auth.Admin) }

func (v *visit) render(name string, page web.Page) error {
	page.Styles, page.MarketplaceID = []string{"market.css"}, v.market.MarketplaceID
	inAccount := slices.Contains([]string{"profile", "organization", "payment", "users"}, name)
	if inAccount {
		page.Tabs = v.accountTabs()
	}
	account := web.Link{Text: "Account", URL: v.link("/profile"), Current: inAccount}
	if page.MarketplaceID == "" {
		page.Nav = []web.Link{{Text: "Marketplace", URL: v.link("")}, {Text: "Console", URL: "/console"}, account}
		return v.Render(pages, name, page)
	}
	page.Brand, page.Home = cmp.Or(v.market.Name, "Marketplace"), v.link("")
	page.Nav = []web.Link{{Text: "Catalog", URL: page.Home, Current: name == "catalog" || name == "offer" || name == "order"}}
	switch {
	case v.Caller != nil:
		page.Nav = append(page.Nav, web.Link{Text: "Subscriptions", URL: v.link("/subscriptions"), Current: strings.HasPrefix(name, "subscription") || name == "operation"}, account)
		if isAdmin(v.Caller) {
			page.Nav = append(page.Nav, web.Link{Text: "Console", URL: "/console"})
		} else {
			page.Nav = append(page.Nav, web.Link{Text: "Requests", URL: "/console/requests"})
		}
	case v.Env().KeepsPasswords():
		page.Nav = append(page.Nav, web.Link{Text: "Create an account", URL: v.link("/register"), Current: name == "register"})
	}
	branding, err := gen.NewMarketplaceServiceClient(v.services).GetBrandingURL(v.Context(), page.MarketplaceID)
	if err != nil {
		return err
	}
	// Below /opt/ a browser would log in to an application.
	if localStyleSheet.MatchString(branding) && !strings.HasPrefix(branding, "/opt/") {
		page.Branding = branding
	}
	return v.Render(pages, name, page)
}

var localStyleSheet = regexp.MustCompile(`^(/[\w-][\w.-]*)+\.css$`)

func (v *visit) catalog() *gen.ServiceProvisioningServiceClient {
	return gen.NewServiceProvisioningServiceClient(v.services)
}

func (v *visit) subscriptions() *gen.SubscriptionServiceClient {
	return gen.NewSubscriptionServiceClient(v.services)
}

func (v *visit) account() *gen.AccountServiceClient { return gen.NewAccountServiceClient(v.services) }

func (v *visit) identity() *gen.IdentityServiceClient {
	return gen.NewIdentityServiceClient(v.services)
}

// find returns the first item that matches, or nil.
func find[T any](items []*T, matches func(*T) bool) *T {
	for _, item := range items {
		if matches(item) {
			return item
		}
	}
	return nil
}
