package bindgen

import (
	"go/token"
	"regexp"
	"strings"
)

var (
	word        = regexp.MustCompile(`[A-Z]+[a-z0-9]*|[a-z0-9]+`)
	initialisms = map[string]string{"Vo": "VO", "Id": "ID", "Ids": "IDs", "Url": "URL", "Uuid": "UUID", "Xml": "XML", "Csv": "CSV", "Rc": "RC"}
)

// exported turns an XML name into an exported Go name: voUser into VOUser,
// organizationId into OrganizationID.
func exported(name string) string {
	var out strings.Builder
	for _, w := range word.FindAllString(name, -1) {
		w = strings.ToUpper(w[:1]) + w[1:]
		if initialism, ok := initialisms[w]; ok {
			w = initialism
		}
		out.WriteString(w)
	}
	return out.String()
}

// unexported is exported with its first word in lower case, and never a keyword.
func unexported(name string) string {
	first := word.FindString(name)
	goName := strings.ToLower(first[:1]) + first[1:] + exported(name[len(first):])
	if token.IsKeyword(goName) {
		return goName + "Arg"
	}
	return goName
}

// constant names an enumeration value: PENDING_UPD of subscriptionStatus is
// SubscriptionStatusPendingUpd.
func (e *enum) constant(value string) string {
	if value == strings.ToUpper(value) {
		value = strings.ToLower(value)
	}
	return e.goName + exported(value)
}

// fileName turns AccountService.wsdl into account_service.go.
func fileName(source string) string {
	base, _, _ := strings.Cut(source, ".")
	return strings.ToLower(strings.Join(word.FindAllString(base, -1), "_")) + ".go"
}

// sentence continues "Name" with a line that starts with a verb.
func sentence(name, doc string) string {
	return name + " " + strings.ToLower(doc[:1]) + doc[1:]
}
