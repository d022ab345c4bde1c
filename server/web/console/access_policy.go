package console

import "github.com/souk-project/souk/server/web"

var accessPolicySections []section

func routeAccessPolicy(*web.Site) {}
