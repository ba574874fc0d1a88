"""Pictures of ships and plans. Import these modules late: they load matplotlib."""
