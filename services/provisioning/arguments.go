package provisioning

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/fault"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/core"
	"github.com/souk-project/souk/services/offer"
	"github.com/souk-project/souk/services/uda"
	"github.com/souk-project/souk/services/validate"
	"github.com/souk-project/souk/services/view"
)

// Call is an operation of ProvisioningService.
type Call string

// The calls that follow a change of status.
const (
	Activate   Call = "activateInstance"
	Deactivate Call = "deactivateInstance"
	Delete     Call = "deleteInstance"
)

const (
	create       Call = "createInstance"
	asyncCreate  Call = "asyncCreateInstance"
	modify       Call = "modifySubscription"
	asyncModify  Call = "asyncModifySubscription"
	upgrade      Call = "upgradeSubscription"
	asyncUpgrade Call = "asyncUpgradeSubscription"
	createUsers  Call = "createUsers"
	updateUsers  Call = "updateUsers"
	deleteUsers  Call = "deleteUsers"
)

// among matches the deliveries of some calls.
func among(calls ...Call) func(*store.Delivery) bool {
	return func(d *store.Delivery) bool { return slices.Contains(calls, Call(d.Operation)) }
}

var (
	isSwitch = among(Activate, Deactivate)
	isChange = among(modify, asyncModify, upgrade, asyncUpgrade)
)

// LoginURL returns the address at which users enter a subscription, without a final slash.
func LoginURL(env *core.Env, tx *store.Tx, subscriptionKey int64) (string, error) {
	base, err := env.BaseURL(tx)
	return fmt.Sprintf("%s/opt/%x", base, subscriptionKey), err
}

// ShowsAccessInfo reports whether users reach an application by its access
// information, and not through the platform's login.
func ShowsAccessInfo(technical *store.TechnicalService) bool {
	return technical.AccessType == gen.ServiceAccessTypeDirect || technical.AccessType == gen.ServiceAccessTypeUser
}

// HasUsers reports whether an application is told of its users.
func HasUsers(technical *store.TechnicalService) bool {
	return technical.AccessType != gen.ServiceAccessTypeDirect
}

// CheckInstance returns a ValidationException for what a provider may not report.
func CheckInstance(technical *store.TechnicalService, instance store.Instance) error {
	err := validate.First(
		validate.Text("instanceId", instance.InstanceID, validate.MaxDescription),
		validate.Length("accessInfo", instance.AccessInfo, validate.MaxLongText),
		validate.URL("baseUrl", instance.BaseURL),
		validate.Length("loginPath", instance.LoginPath, validate.MaxDescription),
	)
	isLogin := technical.AccessType == gen.ServiceAccessTypeLogin
	switch {
	case err != nil:
		return err
	case isLogin && instance.BaseURL == "" && instance.LoginPath != "":
		return fault.Required("baseUrl")
	case isLogin && instance.BaseURL != "" && instance.LoginPath == "":
		return fault.Required("loginPath")
	case ShowsAccessInfo(technical) && technical.AccessInfo["en"] == "":
		return validate.Required("accessInfo", instance.AccessInfo)
	}
	return nil
}

// BadInstance is the TechnicalServiceOperationException for instance data that breaks a rule.
func BadInstance(subscriptionID string, breach error) error {
	return failed(subscriptionID, "storing the instance data", breach.Error(), unknown)
}

// InstanceHolder returns another subscription that has not ended and runs on an instance, or nil.
func InstanceHolder(tx *store.Tx, technicalServiceKey int64, instanceID string, butKey int64) (*store.Subscription, error) {
	all, err := tx.SubscriptionsOnInstance(technicalServiceKey, instanceID)
	if i := slices.IndexFunc(all, func(s *store.Subscription) bool { return s.Key != butKey && !s.Ended() }); i >= 0 {
		return all[i], nil
	}
	return nil, err
}

// parameters lists a subscription's values, and then the defaults that only the provider knows.
func (a *application) parameters(own []store.Parameter, withOneTime bool) (values []*gen.ServiceParameter, err error) {
	add := func(d *store.ParameterDefinition, stored string) {
		if err == nil {
			stored, err = offer.Clear(a.endpoint.env.Secrets, d, stored)
			values = append(values, &gen.ServiceParameter{ParameterID: d.ID, Value: stored, Encrypted: d.ValueType == gen.ParameterValueTypePwd})
		}
	}
	for _, p := range own {
		if d := offer.Parameter(a.technical, p.DefinitionKey); d != nil && d.Configurable && (withOneTime || !d.OneTime) {
			add(d, p.Value)
		}
	}
	for _, d := range a.technical.Parameters {
		if !d.Configurable {
			add(&d, d.Default)
		}
	}
	return values, err
}

// changeCall prepares one of the calls that give an instance new values.
func (a *application) changeCall(tx *store.Tx, call Call, sub *store.Subscription, to *store.SubscriptionChange, by *gen.User) (func(context.Context) error, error) {
	parameters, err := a.parameters(to.Parameters, call == upgrade || call == asyncUpgrade)
	if err != nil {
		return nil, err
	}
	attributes, err := uda.ForProvisioning(tx, sub, store.UdaOnSubscription, to.Attributes)
	send := map[Call]func(context.Context, string, string, string, []*gen.ServiceParameter, []*gen.ServiceAttribute, *gen.User) (*gen.BaseResult, error){
		modify: a.ModifySubscription, asyncModify: a.AsyncModifySubscription, upgrade: a.UpgradeSubscription, asyncUpgrade: a.AsyncUpgradeSubscription,
	}[call]
	instanceID := sub.InstanceID
	return func(ctx context.Context) error {
		result, err := send(ctx, instanceID, to.ID, to.PurchaseOrder, parameters, attributes, by)
		return a.check(call, result, err)
	}, err
}

// switchCall activates or deactivates an instance.
func (a *application) switchCall(ctx context.Context, call Call, instanceID string, by *gen.User) error {
	send := a.DeactivateInstance
	if call == Activate {
		send = a.ActivateInstance
	}
	result, err := send(ctx, instanceID, by)
	return a.check(call, result, err)
}

// usersCall tells an instance of users. After createUsers they have the IDs that it gave them.
func (a *application) usersCall(ctx context.Context, call Call, instanceID string, users []store.InstanceUser, by *gen.User) error {
	sent := view.Each(users, func(u store.InstanceUser) *gen.User { return u.User })
	if call != createUsers {
		send := a.UpdateUsers
		if call == deleteUsers {
			send = a.DeleteUsers
		}
		result, err := send(ctx, instanceID, sent, by)
		return a.check(call, result, err)
	}
	result, err := a.CreateUsers(ctx, instanceID, sent, by)
	if result == nil {
		return a.check(call, nil, err)
	}
	if err := a.check(call, &result.BaseResult, err); err != nil {
		return err
	}
	for _, created := range result.Users {
		if err := validate.Length("applicationUserId", created.ApplicationUserID, validate.MaxDescription); err != nil {
			return failed(a.endpoint.subscriptionID, string(call), err.Error(), unknown)
		}
		if i := slices.IndexFunc(sent, func(u *gen.User) bool { return u.UserID == created.UserID }); i >= 0 && created.ApplicationUserID != "" {
			sent[i].ApplicationUserID = created.ApplicationUserID
		}
	}
	return nil
}

// maskedLocale is that of every pseudonym, since a rare language would give a person away.
const maskedLocale = "en"

// holds reports whether a license is that of a user, under the name that the application was given.
func holds(u store.InstanceUser, l *store.License) bool {
	return l.UserKey == u.Key && l.GuestID == u.GuestID
}

// instanceUsers describes the holders of licenses, or nobody to an application without users.
func instanceUsers(tx *store.Tx, technical *store.TechnicalService, licenses []*store.License) ([]store.InstanceUser, error) {
	if !HasUsers(technical) {
		return nil, nil
	}
	users, err := tx.Users(store.Keys(licenses, func(l *store.License) int64 { return l.UserKey }))
	if err != nil {
		return nil, err
	}
	return view.Each(licenses, func(l *store.License) store.InstanceUser {
		described := profile(users[l.UserKey])
		if l.Masked() {
			described = &gen.User{Locale: maskedLocale}
		}
		described.UserID = cmp.Or(l.GuestID, described.UserID)
		described.ApplicationUserID = l.ApplicationUserID
		if role := offer.Role(technical, l.RoleKey); role != nil {
			described.RoleIdentifier = role.ID
		}
		return store.InstanceUser{Key: l.UserKey, GuestID: l.GuestID, User: described}
	}), nil
}

// saveApplicationIDs stores what createUsers has returned.
func saveApplicationIDs(tx *store.Tx, subscriptionKey int64, users []store.InstanceUser) error {
	for _, u := range users {
		license, err := tx.License(subscriptionKey, u.Key)
		if license != nil && holds(u, license) && license.ApplicationUserID != u.User.ApplicationUserID {
			license.ApplicationUserID = u.User.ApplicationUserID
			err = tx.SaveLicense(license)
		}
		if err == nil && u.GuestID != "" {
			err = tx.SetGuestApplicationID(subscriptionKey, u.GuestID, u.User.ApplicationUserID)
		}
		if err != nil {
			return err
		}
	}
	return nil
}
