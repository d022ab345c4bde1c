package rbac

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/souk-project/souk/internal/xacml"
)

// reservedPrefix starts the IDs of the attributes that no request can supply.
const reservedPrefix = "urn:souk:"

// The subject's attributes that [Facts] supply.
const (
	factPrefix         = reservedPrefix + "user:"
	Organization       = factPrefix + "organization"
	Units              = factPrefix + "units"
	AccountStatus      = factPrefix + "accountStatus"
	SubscriptionID     = factPrefix + "subscriptionId"
	SubscriptionStatus = factPrefix + "subscriptionStatus"
	Service            = factPrefix + "service"
	ServiceRole        = factPrefix + "serviceRole"
	// ParameterPrefix is followed by the ID of a subscription's parameter.
	ParameterPrefix = factPrefix + "parameter."
	// DirectoryPrefix is followed by the name of an LDAP attribute.
	DirectoryPrefix = reservedPrefix + "ldap:"
)

// The attributes of the environment by which an XACML request sets the fields of a [Request].
const (
	requestPrefix       = reservedPrefix + "request:"
	RequestContext      = requestPrefix + "context"
	RequestBundle       = requestPrefix + "bundle"
	RequestRoles        = requestPrefix + "roles"
	RequestParticipants = requestPrefix + "participants"
	RequestInstance     = requestPrefix + "instanceId"
	RequestSubscription = requestPrefix + "subscriptionId"
)

// The attributes that the model supplies.
const (
	subjectPrefix = reservedPrefix + "subject:"
	// activeRoles are those that the subject holds directly in this request.
	activeRoles = subjectPrefix + "active-role"
	// heldRoles are all of the subject's, in any context and bundle.
	heldRoles = subjectPrefix + "held-role"
	// presentRoles are those that the subject and the participants use in this request.
	presentRoles = subjectPrefix + "present-role"
	rolePrefix   = reservedPrefix + "role:"
	groupPrefix  = reservedPrefix + "group:"
	groupNames   = groupPrefix + "name"

	resourceLineage = "urn:oasis:names:tc:xacml:2.0:resource:resource-ancestor-or-self"
	resourcePrefix  = reservedPrefix + "resource:"
	contextLineage  = reservedPrefix + "context:ancestor-or-self"
	clockPrefix     = reservedPrefix + "clock:"
)

var (
	facts = []string{Organization, Units, AccountStatus, SubscriptionID, SubscriptionStatus, Service, ServiceRole}
	// standardIDs are supplied by the model, by the clock or by a request's own fields.
	standardIDs   = []string{xacml.SubjectID, xacml.SubjectRole, xacml.ResourceID, resourceLineage, xacml.ActionID, xacml.CurrentTime, xacml.CurrentDate, xacml.CurrentDateTime}
	directoryName = regexp.MustCompile(`^[A-Za-z][A-Za-z0-9-]*$`)
	secretName    = regexp.MustCompile(`(?i)passw|pwd|secret|credential|pkcs12|krb.*key|nthash`)
)

var categories = map[string]string{
	"subject": xacml.CategorySubject, "resource": xacml.CategoryResource, "action": xacml.CategoryAction,
	"environment": xacml.CategoryEnvironment, "env": xacml.CategoryEnvironment,
}

// builtIn holds the IDs that conditions know by other names.
var builtIn = map[string]string{
	"subject.id": xacml.SubjectID, "action.id": xacml.ActionID,
	"resource.path": resourcePrefix + "path", "resource.name": resourcePrefix + "name", "resource.type": resourcePrefix + "type",
	"env.context": RequestContext, "env.bundle": RequestBundle,
	"env.time": clockPrefix + "time", "env.date": clockPrefix + "date", "env.weekday": clockPrefix + "weekday",
}

// AttributeNamed returns the category and the ID of an attribute as a condition writes it, such as subject.level.
func AttributeNamed(name string) (category, id string, err error) {
	source, rest, _ := strings.Cut(name, ".")
	switch {
	case rest == "":
	case builtIn[name] != "":
		return categories[source], builtIn[name], nil
	case categories[source] != "":
		return categories[source], rest, nil
	case source == "role" || source == "group":
		return xacml.CategorySubject, reservedPrefix + source + ":" + rest, nil
	case source == "ldap":
		return xacml.CategorySubject, DirectoryPrefix + rest, checkDirectoryAttribute(rest)
	case source == "souk":
		if id := factPrefix + rest; slices.Contains(facts, id) || strings.HasPrefix(id, ParameterPrefix) {
			return xacml.CategorySubject, id, nil
		}
		return "", "", fmt.Errorf("%q is unknown; Souk supplies %s and souk.parameter.ID", name, strings.ReplaceAll(strings.Join(facts, ", "), factPrefix, "souk."))
	}
	return "", "", fmt.Errorf("%q is no attribute; those start with subject., resource., action., env., role., group., souk. or ldap., and a text needs quotes", name)
}

func checkDirectoryAttribute(name string) error {
	switch {
	case !directoryName.MatchString(name):
		return fmt.Errorf("%q is not the name of an LDAP attribute", name)
	case secretName.MatchString(name):
		return fmt.Errorf("the LDAP attribute %q may hold a secret, so no policy can read it", name)
	}
	return nil
}

func isReserved(id string) bool {
	return strings.HasPrefix(id, reservedPrefix) || slices.Contains(standardIDs, id)
}
