"""What a run leaves behind: its folder, QGIS project, report and agency files."""
