package market

import (
	"strings"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/server/web"
	"github.com/souk-project/souk/services/auth"
)

// accountTabs are the pages about the caller and its organization.
func (v *visit) accountTabs() []web.Link {
	tab := func(text, page string) web.Link {
		return web.Link{Text: text, URL: v.link(page), Current: v.URL.Path == "/marketplace"+page}
	}
	if !v.Caller.Has(auth.Admin) {
		return nil
	}
	return []web.Link{tab("Profile", "/profile"), tab("Organization", "/organization"), tab("Payment", "/payment"), tab("Users", "/users")}
}

// fill gives each field that the form has what was typed into it. The others keep their values.
func (v *visit) fill(fields map[string]*string) {
	for name, field := range fields {
		if v.PostForm.Has(name) {
			*field = strings.TrimSpace(v.PostFormValue(name))
		}
	}
}

// edit serves the form of one object. A refusal shows what was typed, and a conflict what the other person has saved.
func edit[T any](v *visit, name, title string, load func() (*T, error), save func(*T) error) error {
	object, err := load()
	if err != nil {
		return err
	}
	page := web.Page{Title: title}
	if v.posted() {
		if page.Err = save(object); page.Err == nil {
			return v.Redirect(v.URL.RequestURI(), changesSaved)
		}
	}
	if web.IsConflict(page.Err) {
		if object, err = load(); err != nil {
			return err
		}
	}
	page.Data = object
	return v.render(name, page)
}

func (v *visit) editProfile() error {
	load := func() (*gen.VOUserDetails, error) { return v.identity().GetCurrentUserDetails(v.Context()) }
	return edit(v, "profile", "Your profile", load, func(user *gen.VOUserDetails) error {
		user.Version = int(v.number("version"))
		v.fill(map[string]*string{
			"first": &user.FirstName, "last": &user.LastName, "email": &user.EMail, "phone": &user.Phone, "address": &user.Address, "locale": &user.Locale,
		})
		_, err := v.identity().UpdateUser(v.Context(), user)
		return err
	})
}

func (v *visit) editOrganization() error {
	load := func() (*gen.VOOrganization, error) { return v.account().GetOrganizationData(v.Context()) }
	return edit(v, "organization", "Your organization", load, func(org *gen.VOOrganization) error {
		org.Version = int(v.number("version"))
		description := web.Text(org.Description)
		v.fill(map[string]*string{
			"company": &org.Name, "email": &org.Email, "support": &org.SupportEmail, "phone": &org.Phone, "url": &org.URL,
			"address": &org.Address, "country": &org.DomicileCountry, "locale": &org.Locale, "description": &description,
		})
		sent := *org
		sent.Description = nil // What was shown may be another language's, and must not become this one's.
		if description != web.Text(org.Description) {
			sent.Description, org.Description = &description, &description
		}
		return v.account().UpdateAccountInformation(v.Context(), &sent, nil, v.market.MarketplaceID, nil)
	})
}

// languages are those of Souk's mails, and the present one if it is another.
func languages(present string) []option {
	known := []option{{"en", "English"}, {"de", "Deutsch"}, {"ja", "日本語"}}
	for _, language := range known {
		if present == language.ID || present == "" {
			return known
		}
	}
	return append(known, option{present, present})
}
