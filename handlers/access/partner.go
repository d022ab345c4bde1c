package access

import "github.com/souk-project/souk/services/auth"

// An application's secret opens users' data, so no API caller gets near it.
var (
	applicationOwners   = roles(auth.TechnologyManager, auth.ServiceManager, auth.ResellerManager, auth.BrokerManager).forPeople()
	applicationManagers = roles(auth.TechnologyManager, auth.ServiceManager, auth.ResellerManager, auth.BrokerManager, auth.Operator).forPeople()
)

var partnerRules = table{
	"PartnerApplicationService": {
		"createPartnerApplication":     applicationOwners,
		"deletePartnerApplication":     applicationManagers,
		"getPartnerApplication":        applicationManagers,
		"getPartnerApplications":       applicationManagers,
		"revokePartnerTokens":          applicationManagers,
		"rotatePartnerSecret":          applicationManagers,
		"setPartnerApplicationEnabled": applicationManagers,
		"updatePartnerApplication":     applicationManagers,
	},
}
