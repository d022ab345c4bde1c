package market

import (
	"cmp"
	"errors"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"sync"

	"golang.org/x/text/language"
	"golang.org/x/text/language/display"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/server/web"
	"github.com/souk-project/souk/services/auth"
	"github.com/souk-project/souk/services/identity"
	"github.com/souk-project/souk/services/validate"
)

// mailsPerHour is how many registrations, and how many recoveries, one client address may ask for.
const mailsPerHour = 20

func routeAccount(site *web.Site) {
	registrations := &web.Throttle{What: "registrations", PerHour: mailsPerHour}
	recoveries := &web.Throttle{What: "requests for a new password", PerHour: mailsPerHour}
	for _, method := range []string{"GET", "POST"} {
		site.Public(method+" /marketplace/register", inside(func(v *visit) error { return v.register(registrations) }))
		site.Public(method+" /public/recover", func(r *web.Request) error { return startRecovery(r, recoveries) })
		site.Public(method+" /marketplace/pwdRecovery.jsf", finishRecovery)
		site.Public(method+" /public/pwdRecovery.jsf", finishRecovery)
	}
	site.Public("GET /marketplace/confirm.jsf", confirm)
	site.Public("GET /public/confirm.jsf", confirm)
	site.Public("GET /public/pspregistrationresult.jsf", showPaymentResult)
}

// message is a page that says one thing and shows the way on.
type message struct{ Text, Action, URL string }

func tell(r *web.Request, title string, m message) error {
	id := r.FormValue("mId")
	return r.Render(pages, "message", web.Page{Title: title, Home: homeOf(id), MarketplaceID: id, Data: m})
}

func loginPage(r *web.Request) string { return "/login?mId=" + url.QueryEscape(r.FormValue("mId")) }

func (v *visit) profile() *gen.VOUserDetails {
	return &gen.VOUserDetails{
		VOUser: gen.VOUser{UserID: strings.TrimSpace(v.PostFormValue("user"))}, EMail: strings.TrimSpace(v.PostFormValue("email")),
		FirstName: v.PostFormValue("first"), LastName: v.PostFormValue("last"), Locale: cmp.Or(v.PostFormValue("locale"), v.locale),
	}
}

func (v *visit) register(throttle *web.Throttle) error {
	if !v.Env().KeepsPasswords() {
		return &web.Problem{Status: http.StatusForbidden, Text: "Accounts on this marketplace are set up by its sellers."}
	}
	if v.Caller != nil { // The header's link leads back here after the login.
		return v.Redirect(v.link(""), "")
	}
	page := web.Page{Title: "Create an account"}
	if v.posted() {
		admin := v.profile()
		if page.Err = v.registerCustomer(admin, throttle); page.Err == nil {
			text := "We have sent a link to " + admin.EMail + ". Follow it to confirm your account."
			return tell(v.Request, "Check your mail", message{text, "Back to the catalog", v.link("")})
		}
	}
	return v.render("register", page)
}

func (v *visit) registerCustomer(admin *gen.VOUserDetails, throttle *web.Throttle) error {
	password := v.PostFormValue("password")
	if password == "" { // The service would mail one, and skip the confirmation.
		return &web.Problem{Status: http.StatusBadRequest, Text: "Please choose a password."}
	}
	if password != v.PostFormValue("again") {
		return web.ErrPasswordsDiffer
	}
	if err := throttle.Admit(v.Request); err != nil {
		return err
	}
	visitor, err := v.VisitorServices(v.market.MarketplaceID)
	if err != nil {
		return err
	}
	org := &gen.VOOrganization{
		Name: v.PostFormValue("company"), Address: v.PostFormValue("address"), DomicileCountry: v.PostFormValue("country"), Email: admin.EMail, Locale: admin.Locale,
	}
	_, err = gen.NewAccountServiceClient(visitor).RegisterCustomer(v.Context(), org, admin, password, nil, v.market.MarketplaceID, "")
	return err
}

var countries = sync.OnceValue(func() (list []option) {
	for first := 'A'; first <= 'Z'; first++ {
		for second := 'A'; second <= 'Z'; second++ {
			code := string([]rune{first, second})
			if region, err := language.ParseRegion(code); err == nil && validate.IsCountry(code) {
				list = append(list, option{code, cmp.Or(display.English.Regions().Name(region), code)})
			}
		}
	}
	slices.SortFunc(list, func(a, b option) int { return strings.Compare(a.Label, b.Label) })
	return list
})

func explainLink(err error) error {
	if errors.Is(err, identity.ErrBadLink) {
		return &web.Problem{Status: http.StatusNotFound, Text: "This link has been used, has been replaced by a newer one, or is too old."}
	}
	return err
}

func confirm(r *web.Request) error {
	if err := identity.ConfirmByLink(r.Context(), r.Env(), r.FormValue("token")); err != nil {
		return explainLink(err)
	}
	return r.Redirect(loginPage(r), "Your account is confirmed. You can log in now.")
}

func startRecovery(r *web.Request, throttle *web.Throttle) error {
	page := web.Page{Title: "Recover your password", Home: homeOf(r.FormValue("mId")), MarketplaceID: r.FormValue("mId")}
	if r.Method == http.MethodPost {
		if page.Err = throttle.Admit(r); page.Err == nil {
			page.Err = identity.StartRecovery(r.Context(), r.Env(), strings.TrimSpace(r.PostFormValue("user")), r.FormValue("mId"))
		}
		if page.Err == nil {
			text := "If this account exists, we have mailed it a link by which to choose a new password. The link works for 24 hours."
			return tell(r, "Check your mail", message{text, "Back to the login", loginPage(r)})
		}
	}
	return r.Render(pages, "recover", page)
}

func finishRecovery(r *web.Request) error {
	page := web.Page{Title: "Choose a new password", Home: homeOf(r.FormValue("mId")), MarketplaceID: r.FormValue("mId")}
	switch password := r.PostFormValue("password"); {
	case r.Method != http.MethodPost:
	case password != r.PostFormValue("again"):
		page.Err = web.ErrPasswordsDiffer
	default:
		if page.Err = explainLink(identity.FinishRecovery(r.Context(), r.Env(), r.FormValue("token"), password)); page.Err == nil {
			return r.Redirect(loginPage(r), "Your password has been changed. You can log in now.")
		}
	}
	return r.Render(pages, "new_password", page)
}

func (v *visit) users() error {
	page := web.Page{Title: "Users"}
	if v.posted() {
		if page.Err = v.invite(); page.Err == nil {
			return nil
		}
	}
	users, err := v.identity().GetUsersForOrganization(v.Context())
	if err != nil {
		return err
	}
	page.Data = users
	return v.render("users", page)
}

func (v *visit) invite() error {
	user := v.profile()
	user.OrganizationID = v.Caller.Org.ID
	var roles []auth.Role
	if role := auth.Role(v.PostFormValue("role")); role.Valid() {
		roles = append(roles, role)
	}
	created, err := v.identity().CreateUser(v.Context(), user, roles, v.market.MarketplaceID)
	switch {
	case err != nil:
		return err
	case created == nil:
		return v.Redirect(v.link("/users"), awaitsApproval)
	}
	return v.Redirect(v.link("/users"), created.UserID+" has been invited by mail.")
}
