package store

import "slices"

// withTemplate joins to a service v the supplier's template o behind it, which may be v itself.
const withTemplate = ` JOIN services o ON o.key = CASE WHEN v.kind = 'TEMPLATE' THEN v.key ELSE v.template_key END `

// ClosedTo returns the keys of those templates and partner copies that an organization may not
// buy because of an audience. A partner's offer has its own audience and the supplier's.
func (tx *Tx) ClosedTo(organizationKey int64, offers ...*Service) (map[int64]bool, error) {
	resold := slices.DeleteFunc(slices.Clone(offers), func(s *Service) bool { return s.Kind != PartnerCopy })
	defer tx.Unmask()() // The supplier's restriction binds also those who do not know its service.
	templates, err := tx.Services(Keys(resold, (*Service).OriginKey))
	closed := map[int64]bool{}
	for _, s := range offers {
		if template := templates[s.TemplateKey]; !s.OpenTo(organizationKey) || template != nil && !template.OpenTo(organizationKey) {
			closed[s.Key] = true
		}
	}
	return closed, err
}
