package store

import (
	"fmt"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/secret"
)

// NativeBilling is the identifier of Souk's own billing.
const NativeBilling = "NATIVE_BILLING"

// TechnicalService is an application as its provider registered it.
type TechnicalService struct {
	Record
	ProviderKey int64                 `db:"provider_key"`
	ID          string                `db:"id"`
	Build       string                `db:"build"`
	AccessType  gen.ServiceAccessType `db:"access_type"`
	BaseURL     string                `db:"base_url"`
	LoginPath   string                `db:"login_path"`
	BillingID   string                `db:"billing_id"`

	Asynchronous         bool          `db:"asynchronous"`
	ProvisioningURL      string        `db:"provisioning_url"`
	ProvisioningVersion  string        `db:"provisioning_version"`
	ProvisioningUser     string        `db:"provisioning_user"`
	ProvisioningPassword secret.Sealed `db:"provisioning_password,unversioned"`
	// ProvisioningTimeout is the milliseconds after which a pending subscription is overdue, or 0.
	ProvisioningTimeout int64 `db:"provisioning_timeout"`

	// OnlyOneSubscription limits each customer organization to one subscription.
	OnlyOneSubscription bool `db:"only_one_subscription"`
	AllowsOnBehalf      bool `db:"allows_on_behalf"`

	AccessInfo  Texts     `db:"access_info,unversioned"`
	Description Texts     `db:"description,unversioned"`
	License     Texts     `db:"license,unversioned"`
	Tags        List[Tag] `db:"tags,unversioned"`

	// Parameters and Events are those that the provider declared, without the platform's.
	Parameters List[ParameterDefinition] `db:"parameters,unversioned"`
	Events     List[EventDefinition]     `db:"events,unversioned"`
	Roles      List[RoleDefinition]      `db:"roles,unversioned"`
	Operations List[OperationDefinition] `db:"operations,unversioned"`
}

// Tag is a keyword in one locale.
type Tag struct {
	Locale string `json:"locale"`
	Value  string `json:"value"`
}

// ParameterDefinition is a parameter that an application accepts.
type ParameterDefinition struct {
	Record
	ID           string                 `json:"id"`
	ValueType    gen.ParameterValueType `json:"valueType"`
	Platform     bool                   `json:"platform,omitzero"`
	Mandatory    bool                   `json:"mandatory,omitzero"`
	Configurable bool                   `json:"configurable,omitzero"`
	OneTime      bool                   `json:"oneTime,omitzero"`
	// Default is sealed if the type is PWD.
	Default     string            `json:"default,omitzero"`
	Min         *int64            `json:"min,omitzero"`
	Max         *int64            `json:"max,omitzero"`
	Description Texts             `json:"description,omitzero"`
	Options     []ParameterOption `json:"options,omitzero"`
}

// ParameterOption is one choice of an enumeration.
type ParameterOption struct {
	Record
	ID          string `json:"id"`
	Description Texts  `json:"description,omitzero"`
}

// EventDefinition is a kind of usage.
type EventDefinition struct {
	Record
	ID          string `json:"id"`
	Platform    bool   `json:"platform,omitzero"`
	Description Texts  `json:"description,omitzero"`
}

// RoleDefinition is a role that users can have in an application.
type RoleDefinition struct {
	Record
	ID          string `json:"id"`
	Name        Texts  `json:"name,omitzero"`
	Description Texts  `json:"description,omitzero"`
}

// OperationDefinition is something that users can run on an instance.
type OperationDefinition struct {
	Record
	ID          string               `json:"id"`
	ActionURL   string               `json:"actionUrl"`
	Name        Texts                `json:"name,omitzero"`
	Description Texts                `json:"description,omitzero"`
	Parameters  []OperationParameter `json:"parameters,omitzero"`
}

// OperationParameter is an input of an operation.
type OperationParameter struct {
	Record
	ID        string                     `json:"id"`
	Type      gen.OperationParameterType `json:"type"`
	Mandatory bool                       `json:"mandatory,omitzero"`
	Name      Texts                      `json:"name,omitzero"`
}

var technicalServices = newTable[TechnicalService]("technical_services", gen.ClassEnumTechnicalService)

// TechnicalService finds a technical service of any provider by key.
func (tx *Tx) TechnicalService(key int64) (*TechnicalService, error) {
	return technicalServices.byKey(tx, key)
}

// TechnicalServices finds several technical services by key.
func (tx *Tx) TechnicalServices(keys []int64) (map[int64]*TechnicalService, error) {
	return technicalServices.byKeys(tx, keys)
}

// TechnicalServiceByID finds one of a provider's technical services.
func (tx *Tx) TechnicalServiceByID(providerKey int64, id string) (*TechnicalService, error) {
	return technicalServices.find(tx, id, `WHERE t.provider_key = $1 AND t.id = $2`, providerKey, id)
}

// SaveTechnicalService creates or updates a technical service.
func (tx *Tx) SaveTechnicalService(t *TechnicalService) error {
	if err := technicalServices.save(tx, t); err != nil {
		return err
	}
	return tx.indexTechnicalService(t)
}

// TechnicalServicesProvidedBy lists a provider's technical services by key.
func (tx *Tx) TechnicalServicesProvidedBy(providerKey int64) ([]*TechnicalService, error) {
	return technicalServices.list(tx, `WHERE t.provider_key = $1 ORDER BY t.key`, providerKey)
}

// TechnicalServicesMarketableBy lists the technical services that a supplier may sell, by key.
func (tx *Tx) TechnicalServicesMarketableBy(supplierKey int64) ([]*TechnicalService, error) {
	return technicalServices.list(tx,
		`JOIN marketing_permissions p ON p.technical_service_key = t.key WHERE p.supplier_key = $1 ORDER BY t.key`, supplierKey)
}

// IsParameterDefinition reports whether any technical service declares a
// parameter or option of that key. It reads them all, so keep it for faults.
func (tx *Tx) IsParameterDefinition(key int64) (bool, error) {
	if tx.sandbox() != nil {
		return false, nil // It may be another organization's.
	}
	return tx.exists(`SELECT 1 FROM technical_services WHERE parameters LIKE $1`, fmt.Sprintf(`%%{"key":%d,%%`, key))
}

// MayMarket reports whether a supplier may sell a technical service.
func (tx *Tx) MayMarket(supplierKey, technicalServiceKey int64) (bool, error) {
	return tx.exists(`SELECT 1 FROM marketing_permissions WHERE supplier_key = $1 AND technical_service_key = $2`, supplierKey, technicalServiceKey)
}

// PermitMarketing lets a supplier sell a technical service, and reports whether that is new.
func (tx *Tx) PermitMarketing(supplierKey, technicalServiceKey int64) (bool, error) {
	tx.noteChange(Updated, technicalServices.name, technicalServiceKey)
	count, err := tx.execCount(`INSERT INTO marketing_permissions (supplier_key, technical_service_key) VALUES ($1, $2) ON CONFLICT DO NOTHING`,
		supplierKey, technicalServiceKey)
	return count > 0, err
}
