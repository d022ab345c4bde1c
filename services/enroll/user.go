package enroll

import (
	"cmp"
	"context"
	"net/url"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/fault"
	"github.com/souk-project/souk/internal/password"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/auth"
	"github.com/souk-project/souk/services/core"
	"github.com/souk-project/souk/services/directory"
	"github.com/souk-project/souk/services/mails"
	"github.com/souk-project/souk/services/validate"
)

// Credentials is a new user's password. Where an identity provider checks logins there is none.
type Credentials struct {
	Hash string
	// Generated is the password in clear if Souk chose it, and must be mailed.
	Generated string
	// Unconfirmed keeps the account locked until its owner follows the link of AskConfirmation.
	Unconfirmed bool

	// DirectoryFields make it the account of a directory's entry.
	DirectoryFields store.Set[gen.SettingType]

	directory *directory.Registration
}

// AdminCredentials is NewCredentials for an organization's first user. With
// LDAP properties it looks the user up in that directory instead, and User then
// makes the organization an LDAP one.
func AdminCredentials(ctx context.Context, env *core.Env, admin *gen.VOUserDetails, chosen string, ldap *gen.LdapProperties) (Credentials, error) {
	if ldap == nil || len(ldap.Settings) == 0 {
		return NewCredentials(ctx, env, chosen)
	}
	registration, err := directory.Register(ctx, env, ldap.Settings, admin)
	return Credentials{directory: registration}, err
}

// NewCredentials checks and hashes the chosen password, or generates one if that
// is "". Hashing is slow, so call it before the transaction.
func NewCredentials(ctx context.Context, env *core.Env, chosen string) (c Credentials, err error) {
	switch {
	case !env.KeepsPasswords():
		return c, nil
	case chosen == "":
		c.Generated = password.Generate()
	default:
		if err := validate.Password("password", chosen); err != nil {
			return c, err
		}
	}
	c.Hash, err = env.Passwords.Hash(ctx, cmp.Or(chosen, c.Generated))
	return c, err
}

// ApplyUser checks the ID and profile that a caller sent and copies them to user.
func ApplyUser(user *store.User, sent *gen.VOUserDetails) error {
	err := validate.First(
		validate.Length("additionalName", sent.AdditionalName, validate.MaxName),
		validate.Length("address", sent.Address, validate.MaxDescription),
		validate.RequiredEmail("email", sent.EMail),
		validate.Length("firstName", sent.FirstName, validate.MaxName),
		validate.Length("lastName", sent.LastName, validate.MaxName),
		validate.Locale("locale", sent.Locale),
		validate.UserID("userId", sent.UserID),
		validate.Length("phone", sent.Phone, validate.MaxName),
	)
	if err != nil {
		return err
	}
	user.ID, user.Email, user.Locale, user.Address, user.Phone = sent.UserID, sent.EMail, sent.Locale, sent.Address, sent.Phone
	user.Salutation, user.FirstName, user.AdditionalName, user.LastName = sent.Salutation, sent.FirstName, sent.AdditionalName, sent.LastName
	return nil
}

// CheckProfile checks the fields of a user that is sent on its own. It must name
// an organization, although the value plays no part.
func CheckProfile(sent *gen.VOUserDetails) error {
	return validate.First(
		validate.Length("additionalName", sent.AdditionalName, validate.MaxName),
		validate.Length("address", sent.Address, validate.MaxDescription),
		validate.Required("organizationId", sent.OrganizationID),
		ApplyUser(new(store.User), sent),
	)
}

// CheckUserIDFree returns NonUniqueBusinessKeyException if a tenant has a user of that ID.
func CheckUserIDFree(tx *store.Tx, tenantKey int64, id string) error {
	defer tx.Unmask()()
	existing, err := store.Optional(tx.UserByID(tenantKey, id))
	if existing != nil {
		return fault.Duplicate(gen.ClassEnumUser, id)
	}
	return err
}

// User stores a new user of org with the given roles, which the caller has
// checked. It sends no mail: see Welcome.
func User(tx *store.Tx, org *store.Organization, sent *gen.VOUserDetails, roles []auth.Role, credentials Credentials) (*store.User, error) {
	if registration := credentials.directory; registration != nil {
		if err := registration.Save(tx, org); err != nil {
			return nil, err
		}
		sent, credentials.DirectoryFields = registration.Admin, registration.Fields
	}
	user := &store.User{
		OrganizationKey: org.Key, TenantKey: org.TenantKey, RealmID: cmp.Or(sent.RealmUserID, sent.UserID),
		Status: gen.UserAccountStatusActive, PasswordHash: credentials.Hash, DirectoryFields: credentials.DirectoryFields, CreatedAt: tx.Now(),
	}
	user.Roles.Add(roles...)
	if credentials.Generated != "" {
		user.Status = gen.UserAccountStatusPasswordMustBeChanged
	} else if credentials.Unconfirmed {
		user.Status = gen.UserAccountStatusLockedNotConfirmed
	}
	if err := validate.First(CheckUserIDFree(tx, org.TenantKey, sent.UserID), ApplyUser(user, sent)); err != nil {
		return nil, err
	}
	return user, tx.SaveUser(user)
}

type userCreated struct {
	UserID, Password string
	UserKey          int64
	URLs             []string
}

func (userCreated) Template() string { return "user_created" }

// Welcome mails a new user its login. The marketplace may be nil.
func Welcome(env *core.Env, tx *store.Tx, user *store.User, credentials Credentials, marketplace *store.Marketplace) error {
	urls, err := LoginURLs(env, tx, user, marketplace)
	if err != nil {
		return err
	}
	message := userCreated{UserID: user.ID, Password: credentials.Generated, URLs: urls}
	if env.KeepsPasswords() {
		message.UserKey = user.Key
	}
	return env.Mail.Send(tx, MarketplaceKey(marketplace), message, mails.To(user))
}

// MarketplaceKey returns the key of a marketplace, or 0 for nil.
func MarketplaceKey(marketplace *store.Marketplace) int64 {
	if marketplace == nil {
		return 0
	}
	return marketplace.Key
}

// LoginURLs returns where a user logs in: the console for a manager, and the
// marketplace unless that is nil.
func LoginURLs(env *core.Env, tx *store.Tx, user *store.User, marketplace *store.Marketplace) (urls []string, err error) {
	base, err := env.BaseURL(tx)
	if marketplace == nil || auth.IsManager(user) {
		urls = append(urls, base+"/")
	}
	if marketplace != nil {
		urls = append(urls, base+"/marketplace?mId="+url.QueryEscape(marketplace.ID))
	}
	return urls, err
}
