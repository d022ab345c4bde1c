package console

import (
	"fmt"
	"slices"
	"strings"
	"time"
	"unicode"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/server/web"
)

const partnerPath = "/applications"

var partnerSections = []section{
	{"Partner applications", home + partnerPath, "Pages on partners’ own sites that call Souk with partner tokens", "PartnerApplicationService.getPartnerApplications"},
}

func routePartner(site *web.Site) {
	route(site, partnerPath, partnerApplications, actions{"create": createPartnerApplication, "delete": deletePartnerApplication})
	route(site, partnerPath+"/{id}", partnerApplication, actions{
		"save": savePartnerApplication, "enable": enablePartnerApplication, "disable": disablePartnerApplication,
		"rotate": rotatePartnerSecret, "revoke": revokePartnerTokens,
	})
}

func partnerClient(r *web.Request) *gen.PartnerApplicationServiceClient {
	return gen.NewPartnerApplicationServiceClient(r.Services())
}

func partnerApplications(r *web.Request) (page, error) {
	all, err := partnerClient(r).GetPartnerApplications(r.Context())
	all = slices.DeleteFunc(all, func(a *gen.PartnerApplication) bool {
		return !matches(r, append([]string{a.Name, a.ApplicationID, a.OrganizationID}, a.Origins...)...)
	})
	return page{"applications", "Partner applications", pageOf(r, all)}, err
}

func partnerApplication(r *web.Request) (page, error) {
	app, err := partnerClient(r).GetPartnerApplication(r.Context(), r.PathValue("id"))
	if err != nil {
		return page{}, err
	}
	return page{"application", app.Name, app}, nil
}

func sentOrigins(r *web.Request) []string {
	return strings.FieldsFunc(r.PostFormValue("origins"), func(c rune) bool { return unicode.IsSpace(c) || c == ',' || c == ';' })
}

// secretNotice ends with the secret, so that no full stop is copied with it.
func secretNotice(credentials *gen.PartnerCredentials, err error) (string, error) {
	if err != nil {
		return "", err
	}
	return fmt.Sprintf("Copy the secret of %s now. It is not shown again: %s", credentials.ApplicationID, credentials.Secret), nil
}

func createPartnerApplication(r *web.Request) (string, error) {
	return secretNotice(partnerClient(r).CreatePartnerApplication(r.Context(), r.PostFormValue("name"), sentOrigins(r)))
}

func deletePartnerApplication(r *web.Request) (string, error) {
	return "The application has been deleted.", partnerClient(r).DeletePartnerApplication(r.Context(), r.PostFormValue("id"))
}

func savePartnerApplication(r *web.Request) (string, error) {
	return "The application has been saved.", partnerClient(r).UpdatePartnerApplication(r.Context(), r.PathValue("id"), r.PostFormValue("name"), sentOrigins(r))
}

func enablePartnerApplication(r *web.Request) (string, error) {
	return "The application’s tokens are accepted again.", partnerClient(r).SetPartnerApplicationEnabled(r.Context(), r.PathValue("id"), true)
}

func disablePartnerApplication(r *web.Request) (string, error) {
	return "The application’s tokens are now refused.", partnerClient(r).SetPartnerApplicationEnabled(r.Context(), r.PathValue("id"), false)
}

func rotatePartnerSecret(r *web.Request) (string, error) {
	return secretNotice(partnerClient(r).RotatePartnerSecret(r.Context(), r.PathValue("id"), new(number(r, "overlap"))))
}

func revokePartnerTokens(r *web.Request) (string, error) {
	revoked, err := partnerClient(r).RevokePartnerTokens(r.Context(), r.PathValue("id"),
		strings.TrimSpace(r.PostFormValue("organization")), strings.TrimSpace(r.PostFormValue("user")))
	if err != nil {
		return "", err
	}
	return fmt.Sprintf("The tokens of %s are revoked. Those issued after %s UTC will work.", revoked.UserID, revoked.IssuedUntil.UTC().Format(time.TimeOnly)), nil
}
