package techfile

import (
	"cmp"
	"errors"
	"slices"
	"strings"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/internal/xmlwire"
	"github.com/souk-project/souk/services/offer"
	"github.com/souk-project/souk/services/validate"
)

const english = "en"

// Entry is one technical service of a file. Its PWD defaults are in clear.
type Entry struct {
	store.TechnicalService
	// Password stands in for the sealed ProvisioningPassword.
	Password string
}

// Read returns the technical services of a file in any encoding. If the file is
// at fault, the error is Problems.
func Read(document []byte) ([]Entry, error) {
	schema, err := rootType()
	if err != nil {
		return nil, err
	}
	document, err = xmlwire.ToUTF8(document, "")
	if err != nil {
		return nil, Problems{{Line: 1, Cause: err.Error()}}
	}
	f := &file{source: lineEnds.Replace(string(document))}
	f.reader = xmlwire.NewReader([]byte(f.source))
	root := f.next(nil)
	if root != nil && (root.name != rootName || root.space != namespace) {
		f.failf(root, "", "the root must be <%s> in %s", rootName, describeNamespace(namespace))
	} else if root != nil {
		f.load(root, schema)
	}
	// What precedes a syntax error is often only its consequence.
	if malformed, is := errors.AsType[*xmlwire.Error](f.reader.Finish()); is {
		return nil, Problems{malformed}
	}
	if err := f.err(); err != nil {
		return nil, err
	}
	var entries []Entry
	for _, e := range root.all("TechnicalService") {
		entries = append(entries, f.technicalService(e))
	}
	if err := f.err(); err != nil {
		return nil, err
	}
	return entries, nil
}

func (f *file) technicalService(e *element) Entry {
	t := store.TechnicalService{
		ID: e.get("id"), Build: e.get("build"), AccessType: gen.ServiceAccessType(e.get("accessType")),
		BaseURL: strings.TrimSpace(e.get("baseUrl")), LoginPath: strings.TrimSpace(e.get("loginPath")),
		BillingID:       strings.TrimSpace(e.get("billingIdentifier")),
		Asynchronous:    e.get("provisioningType") == "ASYNCHRONOUS",
		ProvisioningURL: strings.TrimSpace(e.get("provisioningUrl")), ProvisioningVersion: e.get("provisioningVersion"),
		ProvisioningUser:    e.get("provisioningUsername"),
		OnlyOneSubscription: flag(e, "onlyOneSubscriptionPerUser", false), AllowsOnBehalf: flag(e, "allowingOnBehalfActing", false),
		AccessInfo: texts(e, "AccessInfo"), Description: texts(e, "LocalizedDescription"), License: texts(e, "LocalizedLicense"),
		Tags:       f.tags(e),
		Parameters: each(f, e, "ParameterDefinition", f.parameter),
		Events:     each(f, e, "Event", event),
		Roles:      each(f, e, "Role", f.role),
		Operations: each(f, e, "Operation", f.operation),
	}
	if timeout := parseLong(e.get("provisioningTimeout")); timeout != nil {
		t.ProvisioningTimeout = max(0, *timeout)
	}
	f.checkAccess(e, &t)
	f.completeAddresses(e, &t)
	return Entry{t, e.get("provisioningPassword")}
}

// neededAttributes are those that each access type cannot do without.
var neededAttributes = map[gen.ServiceAccessType][]string{
	gen.ServiceAccessTypeLogin:    {"baseUrl", "loginPath", "provisioningUrl"},
	gen.ServiceAccessTypeUser:     {"provisioningUrl"},
	gen.ServiceAccessTypeDirect:   {"provisioningUrl"},
	gen.ServiceAccessTypeExternal: {"baseUrl"},
}

func (f *file) checkAccess(e *element, t *store.TechnicalService) {
	for _, attribute := range neededAttributes[t.AccessType] {
		if strings.TrimSpace(e.get(attribute)) == "" {
			f.failf(e, attribute, "the access type %s needs the attribute %s", t.AccessType, attribute)
		}
	}
	direct := t.AccessType == gen.ServiceAccessTypeDirect
	if (direct || t.AccessType == gen.ServiceAccessTypeUser) && t.AccessInfo[english] == "" {
		f.failf(e, "", "the access type %s needs an English <AccessInfo> that is not empty", t.AccessType)
	}
	if direct && len(t.Roles) > 0 {
		f.failf(e.all("Role")[0], "", "the access type DIRECT allows no roles")
	}
}

func (f *file) completeAddresses(e *element, t *store.TechnicalService) {
	if t.LoginPath != "" && !strings.HasPrefix(t.LoginPath, "/") {
		t.LoginPath = "/" + t.LoginPath
	}
	scheme, _, _ := strings.Cut(strings.ToLower(t.ProvisioningURL), "://")
	if t.ProvisioningURL != "" && scheme != "http" && scheme != "https" {
		t.ProvisioningURL = strings.TrimSuffix(t.BaseURL, "/") + t.ProvisioningURL
	}
	f.report(e, "baseUrl", validate.URL("baseUrl", t.BaseURL))
	f.report(e, "loginPath", validate.Length("loginPath", t.LoginPath, validate.MaxDescription))
	f.report(e, "provisioningUrl", validate.Length("provisioningUrl", t.ProvisioningURL, validate.MaxDescription))
}

// report notes the outcome of a check that the SOAP operations share.
func (f *file) report(e *element, attribute string, err error) {
	if invalid, is := errors.AsType[*gen.ValidationException](err); is {
		f.failf(e, attribute, "%s", invalid.Text)
	}
}

func (f *file) tags(e *element) (tags []store.Tag) {
	for _, child := range e.all("LocalizedTag") {
		tag := store.Tag{Locale: locale(child), Value: strings.ToLower(child.text)}
		if slices.Contains(tags, tag) {
			f.failf(child, "", "the tag %.40q is repeated", tag.Value)
		} else if err := validate.First(validate.Locale("locale", tag.Locale), offer.CheckTag(tags, tag)); err != nil {
			f.report(child, "", err)
		} else {
			tags = append(tags, tag)
		}
	}
	return tags
}

func (f *file) parameter(e *element) store.ParameterDefinition {
	d := store.ParameterDefinition{
		ID: e.get("id"), ValueType: gen.ParameterValueType(e.get("valueType")),
		Mandatory: flag(e, "mandatory", false), Configurable: flag(e, "configurable", true),
		OneTime: e.get("modificationType") == string(gen.ParameterModificationTypeOneTime),
		Default: e.get("default"), Min: parseLong(e.get("minValue")), Max: parseLong(e.get("maxValue")),
		Description: texts(e, "LocalizedDescription"),
	}
	for _, options := range e.all("Options") {
		if d.ValueType != gen.ParameterValueTypeEnumeration {
			f.failf(options, "", "only an ENUMERATION has options, but %s is %s", d.ID, d.ValueType)
		}
		d.Options = each(f, options, "Option", f.option)
	}
	if _, hasDefault := e.lookup("default"); !d.Configurable && !hasDefault {
		f.failf(e, "configurable", "a parameter that is not configurable needs a default")
	}
	if d.ValueType == gen.ParameterValueTypeInteger {
		for _, bound := range []string{"minValue", "maxValue"} {
			integer := &store.ParameterDefinition{ID: bound, ValueType: d.ValueType}
			f.report(e, bound, offer.CheckValue(integer, strings.TrimSpace(e.get(bound)), false))
		}
	}
	if d.Min != nil && d.Max != nil && *d.Min > *d.Max {
		f.failf(e, "minValue", "minValue %d is above maxValue %d", *d.Min, *d.Max)
	}
	asDefault := d
	asDefault.ID = "default" // The check words its result with the ID.
	f.report(e, "default", offer.CheckValue(&asDefault, d.Default, false))
	return d
}

func (f *file) option(e *element) store.ParameterOption {
	if strings.TrimSpace(e.get("id")) == "" {
		f.failf(e, "id", "id must not be empty")
	}
	seen := map[string]bool{}
	for _, text := range e.all("LocalizedOption") {
		if seen[locale(text)] {
			f.failf(text, "", "the option %.40q already has a text for the locale %.20q", e.get("id"), locale(text))
		}
		seen[locale(text)] = true
	}
	return store.ParameterOption{ID: e.get("id"), Description: texts(e, "LocalizedOption")}
}

func event(e *element) store.EventDefinition {
	return store.EventDefinition{ID: e.get("id"), Description: texts(e, "LocalizedDescription")}
}

func (f *file) role(e *element) store.RoleDefinition {
	for _, name := range e.all("LocalizedName") {
		f.report(name, "", validate.Length("the role's name", name.text, validate.MaxName))
	}
	return store.RoleDefinition{ID: e.get("id"), Name: texts(e, "LocalizedName"), Description: texts(e, "LocalizedDescription")}
}

func (f *file) operation(e *element) store.OperationDefinition {
	f.report(e, "actionURL", validate.Required("actionURL", e.get("actionURL")))
	return store.OperationDefinition{
		ID: e.get("id"), ActionURL: strings.TrimSpace(e.get("actionURL")),
		Name: texts(e, "LocalizedName"), Description: texts(e, "LocalizedDescription"),
		Parameters: each(f, e, "OperationParameter", func(p *element) store.OperationParameter {
			return store.OperationParameter{
				ID: p.get("id"), Type: gen.OperationParameterType(p.get("type")), Mandatory: flag(p, "mandatory", false), Name: texts(p, "LocalizedName"),
			}
		}),
	}
}

// each reads the children of one name, whose IDs must differ.
func each[T any](f *file, parent *element, name string, read func(*element) T) (items []T) {
	seen := map[string]bool{}
	for _, e := range parent.all(name) {
		if seen[e.get("id")] {
			f.failf(e, "id", "the ID is repeated")
		}
		seen[e.get("id")] = true
		items = append(items, read(e))
	}
	return items
}

func texts(parent *element, name string) (byLocale store.Texts) {
	for _, e := range parent.all(name) {
		byLocale.Set(locale(e), e.text)
	}
	return byLocale
}

func locale(e *element) string { return cmp.Or(strings.TrimSpace(e.get("locale")), english) }

func flag(e *element, attribute string, absent bool) bool {
	if value, present := e.lookup(attribute); present {
		return xmlwire.IsTrue(strings.TrimSpace(value))
	}
	return absent
}
