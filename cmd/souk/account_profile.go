package main

import (
	"context"
	"fmt"
	"net/http"
	"os"
	"strings"

	"github.com/spf13/cobra"

	"github.com/souk-project/souk/gen"
)

// profileFlags are the flags that org create and org update share.
type profileFlags struct {
	cmd                               *cobra.Command
	description, share, tenant, image string
}

// profileField is a flag that stands for one text of an organization.
type profileField struct {
	flag, usage string
	value       *string
}

func profileFields(org *gen.VOOrganization) []profileField {
	return []profileField{
		{"name", "the organization's name", &org.Name},
		{"country", "its two-letter country code", &org.DomicileCountry},
		{"email", "its e-mail `address`", &org.Email},
		{"support-email", "the `address` to which customers report issues", &org.SupportEmail},
		{"address", "its postal address", &org.Address},
		{"phone", "its telephone number", &org.Phone},
		{"url", "its web site", &org.URL},
		{"locale", "its language, such as en", &org.Locale},
		{"certificate-name", "the `subject` of the certificate that logs in as it", &org.DistinguishedName},
	}
}

func (p *profileFlags) addTo(cmd *cobra.Command) {
	p.cmd = cmd
	for _, field := range profileFields(new(gen.VOOrganization)) {
		cmd.Flags().String(field.flag, "", field.usage)
	}
	cmd.Flags().StringVar(&p.description, "description", "", "a `text` about it for customers")
	cmd.Flags().StringVar(&p.share, "operator-share", "", "the operator's `percentage` of a supplier's revenue")
	cmd.Flags().StringVar(&p.tenant, "tenant", "", "`ID` of its tenant")
	cmd.Flags().StringVar(&p.image, "image", "", "a JPEG, PNG or GIF `file` of at most 154 x 154 pixels")
	suggest(cmd, "locale", "en", "de", "ja")
}

// apply copies the flags that were given to details, and returns the image or nil.
func (p *profileFlags) apply(details *gen.OrganizationDetails) (*gen.VOImageResource, error) {
	flags, org := p.cmd.Flags(), details.Organization
	for _, field := range profileFields(org) {
		if flags.Changed(field.flag) {
			*field.value = flags.Lookup(field.flag).Value.String()
		}
	}
	org.DomicileCountry = strings.ToUpper(org.DomicileCountry)
	// Null keeps the stored texts, where the one that was read may be another locale's.
	if org.Description = nil; flags.Changed("description") {
		org.Description = &p.description
	}
	if flags.Changed("tenant") {
		details.TenantID = p.tenant
	}
	if p.share != "" {
		percent, err := gen.ParseDecimal(p.share)
		if err != nil {
			return nil, fmt.Errorf("--operator-share: %w", err)
		}
		details.OperatorShare = &percent
	}
	if p.image == "" {
		return nil, nil
	}
	content, err := os.ReadFile(p.image)
	if err == nil && len(content) == 0 {
		err = fmt.Errorf("%s is empty", p.image)
	}
	return &gen.VOImageResource{Buffer: content, ContentType: http.DetectContentType(content), ImageType: gen.ImageTypeOrganizationImage}, err
}

func (a *app) orgCreateCommand() *cobra.Command {
	var profile profileFlags
	var roles, ldap []string
	var passwordOnStdin, ldapPasswordOnStdin bool
	admin := new(gen.VOUserDetails)
	registration := &gen.OrganizationRegistration{Administrator: admin}
	cmd := &cobra.Command{
		Use:   "create",
		Short: "Register an organization with its first administrator",
		Long: `Register an organization with its first administrator, and print both IDs as JSON.
Without --admin-password-stdin or --ldap, the administrator is mailed a password.
The locale defaults to en, the e-mail address to the administrator's, and the operator's share to 0.`,
		Example: `  souk org create --name Lantern --country DE --role SUPPLIER --role TECHNOLOGY_PROVIDER \
    --admin-user lantern-admin --admin-email admin@lantern.example`,
		Args: cobra.NoArgs,
		RunE: a.asOperator(func(ctx context.Context, operator gen.OperatorService, _ []string) (err error) {
			details := &gen.OrganizationDetails{Organization: &gen.VOOrganization{Locale: "en", Email: admin.EMail}}
			if registration.Image, err = profile.apply(details); err != nil {
				return err
			}
			registration.Organization, registration.OperatorShare, registration.TenantID = details.Organization, details.OperatorShare, details.TenantID
			admin.Locale = details.Organization.Locale
			if registration.Roles, err = parseOrganizationRoles(roles, append(tradingRoles, gen.OrganizationRoleTypeCustomer)); err != nil {
				return err
			}
			if registration.LdapProperties, err = a.ldapProperties(ldap, ldapPasswordOnStdin); err != nil {
				return err
			}
			if passwordOnStdin {
				if registration.Password, err = a.readSecret("password"); err != nil {
					return err
				}
			}
			created, err := operator.CreateOrganization(ctx, registration)
			if err != nil {
				return err
			}
			return a.printJSON(created)
		}),
	}
	profile.addTo(cmd)
	flags := cmd.Flags()
	flags.StringSliceVar(&roles, "role", nil, "SUPPLIER, TECHNOLOGY_PROVIDER, BROKER or RESELLER; none makes a customer")
	flags.StringVar(&admin.UserID, "admin-user", "", "the administrator's user `ID`")
	flags.StringVar(&admin.EMail, "admin-email", "", "the administrator's `address`")
	flags.BoolVar(&passwordOnStdin, "admin-password-stdin", false, "read the administrator's password from standard input")
	flags.StringVar(&registration.MarketplaceID, "marketplace", "", "`ID` of the marketplace that it joins; a customer needs one")
	flags.StringArrayVar(&ldap, "ldap", nil, "an LDAP property as `KEY=VALUE`; a directory then holds its users")
	flags.BoolVar(&ldapPasswordOnStdin, "ldap-credentials-stdin", false, "read the property LDAP_CREDENTIALS from standard input")
	require(cmd, "name", "country", "admin-user", "admin-email")
	cmd.MarkFlagsMutuallyExclusive("admin-password-stdin", "ldap")
	cmd.MarkFlagsMutuallyExclusive("admin-password-stdin", "ldap-credentials-stdin")
	suggest(cmd, "role", tradingRoles...)
	return cmd
}

func (a *app) ldapProperties(assignments []string, passwordOnStdin bool) (*gen.LdapProperties, error) {
	secretKey := ""
	if passwordOnStdin {
		secretKey = string(gen.SettingTypeLdapCredentials)
	}
	settings, err := a.readAssignments("--ldap", assignments, secretKey)
	return &gen.LdapProperties{Settings: settings}, err
}

// readAssignments parses KEY=VALUE flags, and adds secretKey, unless that is "",
// with the value on standard input.
func (a *app) readAssignments(flag string, assignments []string, secretKey string) (settings []*gen.Setting, _ error) {
	for _, assignment := range assignments {
		key, value, found := strings.Cut(assignment, "=")
		if !found {
			return nil, fmt.Errorf("%s takes KEY=VALUE, but one has no =", flag)
		}
		settings = append(settings, &gen.Setting{Key: strings.TrimSpace(key), Value: value})
	}
	if secretKey == "" {
		return settings, nil
	}
	value, err := a.readSecret("value for " + secretKey)
	return append(settings, &gen.Setting{Key: secretKey, Value: value}), err
}

func (a *app) orgUpdateCommand() *cobra.Command {
	var profile profileFlags
	var removeImage bool
	cmd := &cobra.Command{
		Use: "update ID", Short: "Change the given fields of an organization; an empty value clears one",
		Example: "  souk org update 8f3a61c2 --operator-share 12.5 --support-email help@lantern.example",
		Args:    cobra.ExactArgs(1), ValidArgsFunction: a.completeOrganizationThen(),
		RunE: a.asOperator(func(ctx context.Context, operator gen.OperatorService, args []string) error {
			details, err := operator.GetOrganization(ctx, args[0])
			if err != nil {
				return err
			}
			image, err := profile.apply(details)
			if err != nil {
				return err
			}
			if removeImage {
				image = new(gen.VOImageResource)
			}
			if details, err = operator.UpdateOrganization(ctx, details, image); err != nil {
				return err
			}
			return a.printOrganization(details)
		}),
	}
	profile.addTo(cmd)
	cmd.Flags().BoolVar(&removeImage, "remove-image", false, "remove its image")
	cmd.MarkFlagsMutuallyExclusive("image", "remove-image")
	return cmd
}
