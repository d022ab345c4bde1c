package techfile

import (
	"cmp"
	"maps"
	"slices"
	"strconv"

	"github.com/beevik/etree"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/store"
)

// Write returns a UTF-8 file from which Read gets the same entries.
func Write(entries []Entry) ([]byte, error) {
	document := etree.NewDocument()
	// Canonical form escapes the tabs and line ends that a reader would normalize.
	document.WriteSettings = etree.WriteSettings{CanonicalText: true, CanonicalAttrVal: true}
	document.CreateProcInst("xml", `version="1.0" encoding="UTF-8"`)
	root := document.CreateElement("tns:" + rootName)
	root.CreateAttr("xmlns:tns", namespace)
	for _, entry := range entries {
		writeTechnicalService(root, entry)
	}
	document.Indent(2)
	return document.WriteToBytes()
}

func writeTechnicalService(root *etree.Element, t Entry) {
	e := addWithID(root, "tns:TechnicalService", t.ID)
	provisioningType := "SYNCHRONOUS"
	if t.Asynchronous {
		provisioningType = "ASYNCHRONOUS"
	}
	if t.AccessType == gen.ServiceAccessTypeLogin {
		t.LoginPath = cmp.Or(t.LoginPath, "/") // createTechnicalService can do without one, but a file cannot.
	}
	setIfAny(e, "build", t.Build)
	e.CreateAttr("accessType", string(t.AccessType))
	setIfAny(e, "baseUrl", t.BaseURL)
	setIfAny(e, "loginPath", t.LoginPath)
	e.CreateAttr("provisioningType", provisioningType)
	setIfAny(e, "provisioningUrl", t.ProvisioningURL)
	setIfAny(e, "provisioningVersion", t.ProvisioningVersion)
	if t.ProvisioningTimeout > 0 {
		setNumber(e, "provisioningTimeout", &t.ProvisioningTimeout)
	}
	setIfAny(e, "provisioningUsername", t.ProvisioningUser)
	setIfAny(e, "provisioningPassword", t.Password)
	e.CreateAttr("onlyOneSubscriptionPerUser", strconv.FormatBool(t.OnlyOneSubscription))
	e.CreateAttr("allowingOnBehalfActing", strconv.FormatBool(t.AllowsOnBehalf))
	setIfAny(e, "billingIdentifier", t.BillingID)

	addTexts(e, "AccessInfo", t.AccessInfo)
	addTexts(e, "LocalizedDescription", t.Description)
	addTexts(e, "LocalizedLicense", t.License)
	for _, tag := range t.Tags {
		addText(e, "LocalizedTag", tag.Locale, tag.Value)
	}
	for _, d := range t.Parameters {
		writeParameter(e, d)
	}
	for _, d := range t.Events {
		addTexts(addWithID(e, "Event", d.ID), "LocalizedDescription", d.Description)
	}
	for _, d := range t.Roles {
		role := addWithID(e, "Role", d.ID)
		addTexts(role, "LocalizedName", d.Name)
		addTexts(role, "LocalizedDescription", d.Description)
	}
	for _, d := range t.Operations {
		writeOperation(e, d)
	}
}

func writeParameter(parent *etree.Element, d store.ParameterDefinition) {
	e := addWithID(parent, "ParameterDefinition", d.ID)
	e.CreateAttr("valueType", string(d.ValueType))
	e.CreateAttr("mandatory", strconv.FormatBool(d.Mandatory))
	e.CreateAttr("configurable", strconv.FormatBool(d.Configurable))
	if d.Default != "" || !d.Configurable {
		e.CreateAttr("default", d.Default)
	}
	setNumber(e, "minValue", d.Min)
	setNumber(e, "maxValue", d.Max)
	if d.OneTime {
		e.CreateAttr("modificationType", string(gen.ParameterModificationTypeOneTime))
	}
	if len(d.Options) > 0 {
		options := e.CreateElement("Options")
		for _, o := range d.Options {
			addTexts(addWithID(options, "Option", o.ID), "LocalizedOption", o.Description)
		}
	}
	addTexts(e, "LocalizedDescription", d.Description)
}

func writeOperation(parent *etree.Element, d store.OperationDefinition) {
	e := addWithID(parent, "Operation", d.ID)
	e.CreateAttr("actionURL", d.ActionURL)
	addTexts(e, "LocalizedName", d.Name)
	addTexts(e, "LocalizedDescription", d.Description)
	for _, p := range d.Parameters {
		parameter := addWithID(e, "OperationParameter", p.ID)
		parameter.CreateAttr("type", string(p.Type))
		parameter.CreateAttr("mandatory", strconv.FormatBool(p.Mandatory))
		addTexts(parameter, "LocalizedName", p.Name)
	}
}

func addWithID(parent *etree.Element, name, id string) *etree.Element {
	e := parent.CreateElement(name)
	e.CreateAttr("id", id)
	return e
}

func addTexts(parent *etree.Element, name string, texts store.Texts) {
	for _, locale := range slices.Sorted(maps.Keys(texts)) {
		addText(parent, name, locale, texts[locale])
	}
}

func addText(parent *etree.Element, name, locale, text string) {
	e := parent.CreateElement(name)
	e.CreateAttr("locale", locale)
	e.SetText(text)
}

func setIfAny(e *etree.Element, attribute, value string) {
	if value != "" {
		e.CreateAttr(attribute, value)
	}
}

func setNumber(e *etree.Element, attribute string, number *int64) {
	if number != nil {
		e.CreateAttr(attribute, strconv.FormatInt(*number, 10))
	}
}
