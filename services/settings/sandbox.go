package settings

// MaskForUsers extends the masking of API callers to people.
var MaskForUsers = define("MASK_FOREIGN_OBJECTS", "false", flag,
	"Whether users, like API callers, are told that another organization's object does not exist. Other nodes follow within a second.")
