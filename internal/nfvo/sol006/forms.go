package sol006

import "slices"

// outline returns the least VNFDs that the model allows, with the names that a
// descriptor refers to. They stand in for the vendors' own.
func outline(d *nsd) *outlines {
	const unknown, main = "unspecified", "main"
	var all outlines
	for _, id := range d.VNFDs {
		var names []string
		for _, profile := range d.Flavours[0].VNFProfiles {
			for _, connection := range profile.Connections {
				if name := connection.Points[0].Point; profile.VNFD == id && !slices.Contains(names, name) {
					names = append(names, name)
				}
			}
		}
		if names == nil {
			names = []string{management} // The model insists on one.
		}
		var points []point
		for _, name := range names {
			points = append(points, point{name, []string{ipv4}})
		}
		all.VNFDs = append(all.VNFDs, vnfd{
			ID: id, Provider: unknown, Product: id, SoftwareVersion: unknown, Version: "1.0", Managers: []string{unknown},
			Units: []unit{{main, id, points}}, Points: points,
			Flavours: []vnfFlavour{{defaultFlavour, []unitProfile{{main}}, []vnfLevel{{defaultLevel, []levelUnit{{main}}}}}},
		})
	}
	return &all
}

func adaptToOSM(d *nsd) {
	for i := range d.Links {
		d.Links[i].Connectivity.Protocols = []string{"ipv4"}
	}
	d.Graphs, d.Links = nil, append(d.Links, link{ID: management, Management: true})
	for i := range d.Flavours[0].VNFProfiles {
		profile := &d.Flavours[0].VNFProfiles[i]
		profile.Connections = append(profile.Connections, connection{management, []constituentPoint{{profile.ID, management}}})
	}
}
