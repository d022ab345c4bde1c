package view

import (
	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/store"
)

// User shows the identity of a user of org.
func User(u *store.User, org *store.Organization) *gen.VOUser {
	return &gen.VOUser{
		Key: u.Key, Version: u.Version, UserID: u.ID, Status: u.Status, UserRoles: u.Roles,
		OrganizationID: org.ID, OrganizationRoles: org.Roles,
	}
}

// UserDetails shows a user of org with its profile.
func UserDetails(u *store.User, org *store.Organization) *gen.VOUserDetails {
	return &gen.VOUserDetails{
		VOUser: *User(u, org), RealmUserID: u.RealmID,
		Salutation: u.Salutation, FirstName: u.FirstName, AdditionalName: u.AdditionalName, LastName: u.LastName,
		EMail: u.Email, Address: u.Address, Phone: u.Phone, Locale: u.Locale,
		RemoteLdapActive: u.InDirectory(), RemoteLdapAttributes: u.DirectoryFields,
	}
}
