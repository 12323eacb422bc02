-- A source database of format version 1, with one made-up event. Never edit this file:
-- every later release must open it as it is.
PRAGMA application_id = 1196444487;
PRAGMA user_version = 10200;
BEGIN TRANSACTION;
CREATE TABLE gpkg_contents (table_name TEXT NOT NULL PRIMARY KEY,
  data_type TEXT NOT NULL,
  identifier TEXT UNIQUE,
  description TEXT DEFAULT '',
  last_change DATETIME NOT NULL DEFAULT (strftime('%Y-%m-%dT%H:%M:%fZ','now')),
  min_x DOUBLE,
  min_y DOUBLE,
  max_x DOUBLE,
  max_y DOUBLE,
  srs_id INTEGER REFERENCES gpkg_spatial_ref_sys(srs_id));
INSERT INTO "gpkg_contents" VALUES('mechanisms','features','mechanisms','','2026-12-20T09:49:32.137Z',NULL,NULL,NULL,NULL,4326);
INSERT INTO "gpkg_contents" VALUES('station_spectra','attributes','station_spectra','','2026-12-20T09:49:32.137Z',NULL,NULL,NULL,NULL,NULL);
CREATE TABLE gpkg_extensions (table_name TEXT,
  column_name TEXT,
  extension_name TEXT NOT NULL,
  definition TEXT NOT NULL,
  scope TEXT NOT NULL,
  UNIQUE (table_name,
  column_name,
  extension_name));
INSERT INTO "gpkg_extensions" VALUES('gpkg_metadata',NULL,'gpkg_metadata','http://www.geopackage.org/spec120/#extension_metadata','read-write');
INSERT INTO "gpkg_extensions" VALUES('gpkg_metadata_reference',NULL,'gpkg_metadata','http://www.geopackage.org/spec120/#extension_metadata','read-write');
CREATE TABLE gpkg_geometry_columns (table_name TEXT NOT NULL UNIQUE REFERENCES gpkg_contents(table_name),
  column_name TEXT NOT NULL,
  geometry_type_name TEXT NOT NULL,
  srs_id INTEGER NOT NULL REFERENCES gpkg_spatial_ref_sys(srs_id),
  z TINYINT NOT NULL,
  m TINYINT NOT NULL,
  PRIMARY KEY (table_name,
  column_name));
INSERT INTO "gpkg_geometry_columns" VALUES('mechanisms','geom','POINT',4326,0,0);
CREATE TABLE gpkg_metadata (id INTEGER PRIMARY KEY AUTOINCREMENT NOT NULL,
  md_scope TEXT NOT NULL DEFAULT 'dataset',
  md_standard_uri TEXT NOT NULL,
  mime_type TEXT NOT NULL DEFAULT 'text/xml',
  metadata TEXT NOT NULL DEFAULT '');
INSERT INTO "gpkg_metadata" VALUES(1,'dataset','http://gdal.org','text/xml','<GDALMultiDomainMetadata><Metadata><MDI key="pannon_geo_format_version">1</MDI><MDI key="pannon_geo_sources_version">1</MDI></Metadata></GDALMultiDomainMetadata>');
CREATE TABLE gpkg_metadata_reference (reference_scope TEXT NOT NULL,
  table_name TEXT,
  column_name TEXT,
  row_id_value INTEGER,
  timestamp DATETIME NOT NULL DEFAULT (strftime('%Y-%m-%dT%H:%M:%fZ','now')),
  md_file_id INTEGER NOT NULL REFERENCES gpkg_metadata(id),
  md_parent_id INTEGER REFERENCES gpkg_metadata(id));
INSERT INTO "gpkg_metadata_reference" VALUES('geopackage',NULL,NULL,NULL,'2026-12-20T09:49:32.136Z',1,NULL);
CREATE TABLE gpkg_spatial_ref_sys (srs_name TEXT NOT NULL,
  srs_id INTEGER NOT NULL PRIMARY KEY,
  organization TEXT NOT NULL,
  organization_coordsys_id INTEGER NOT NULL,
  definition TEXT NOT NULL,
  description TEXT);
INSERT INTO "gpkg_spatial_ref_sys" VALUES('Undefined Cartesian SRS',-1,'NONE',-1,'undefined',NULL);
INSERT INTO "gpkg_spatial_ref_sys" VALUES('Undefined geographic SRS',0,'NONE',0,'undefined',NULL);
INSERT INTO "gpkg_spatial_ref_sys" VALUES('WGS 84',4326,'EPSG',4326,'GEOGCS["WGS 84",DATUM["WGS_1984",SPHEROID["WGS 84",6378137,298.257223563,AUTHORITY["EPSG","7030"]],AUTHORITY["EPSG","6326"]],PRIMEM["Greenwich",0,AUTHORITY["EPSG","8901"]],UNIT["degree",0.0174532925199433,AUTHORITY["EPSG","9122"]],AUTHORITY["EPSG","4326"]]',NULL);
CREATE TABLE mechanisms (fid INTEGER PRIMARY KEY AUTOINCREMENT NOT NULL,
  geom POINT,
  event_id TEXT NOT NULL UNIQUE,
  time TEXT,
  decimal_year REAL,
  time_precision TEXT,
  depth_km REAL,
  magnitude REAL,
  magnitude_type TEXT,
  local_magnitude REAL,
  synthetic BOOLEAN,
  mrr REAL,
  mtt REAL,
  mpp REAL,
  mrt REAL,
  mrp REAL,
  mtp REAL,
  strike REAL,
  dip REAL,
  rake REAL,
  tensor_mw REAL,
  tensor_mw_sigma REAL,
  kagan_95_deg REAL,
  isotropic_percent REAL,
  double_couple_percent REAL,
  clvd_percent REAL,
  centroid_lon REAL,
  centroid_lat REAL,
  centroid_depth_km REAL,
  centroid_delay_s REAL,
  duration_s REAL,
  variance_reduction REAL,
  isotropic_significant BOOLEAN,
  geometry_adequate BOOLEAN,
  tensor_stations MEDIUMINT,
  tensor_method TEXT,
  tensor_settings TEXT,
  spectral_mw REAL,
  spectral_mw_sigma REAL,
  corner_frequency_hz REAL,
  corner_frequency_hz_p05 REAL,
  corner_frequency_hz_p95 REAL,
  radius_m REAL,
  radius_m_p05 REAL,
  radius_m_p95 REAL,
  stress_drop_mpa REAL,
  stress_drop_mpa_p05 REAL,
  stress_drop_mpa_p95 REAL,
  slip_m REAL,
  slip_m_p05 REAL,
  slip_m_p95 REAL,
  spectral_stations MEDIUMINT,
  spectral_method TEXT,
  spectral_settings TEXT);
INSERT INTO "mechanisms" VALUES(1,X'47500001E6100000010100000000000000008032400000000000A04740','SYN-OLD','2019-03-04T05:06:07.500000',2.01917044544330292403e+03,'second',8.0,3.0,'Mw',2.9,1,0.0,0.0,0.0,0.0,0.0,-40000000000000.0,0.0,90.0,0.0,3.0,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,'linear','{}',3.1,NULL,NULL,NULL,NULL,NULL,NULL,NULL,0.8,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL);
CREATE TABLE station_spectra (fid INTEGER PRIMARY KEY AUTOINCREMENT NOT NULL,
  event_id TEXT,
  station TEXT,
  event_mw REAL,
  distance_km REAL,
  travel_time_s REAL,
  mw REAL,
  mw_sigma REAL,
  corner_frequency_hz REAL,
  radius_m REAL,
  stress_drop_mpa REAL,
  slip_m REAL,
  kappa_s REAL,
  t_star_s REAL,
  slope_kappa_s REAL,
  slope_kappa_sigma_s REAL);
INSERT INTO "station_spectra" VALUES(1,'SYN-OLD','SYN1',NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,0.031,NULL);
DELETE FROM "sqlite_sequence";
INSERT INTO "sqlite_sequence" VALUES('gpkg_metadata',1);
INSERT INTO "sqlite_sequence" VALUES('mechanisms',1);
INSERT INTO "sqlite_sequence" VALUES('station_spectra',1);
COMMIT;
