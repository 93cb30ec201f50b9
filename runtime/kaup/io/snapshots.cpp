#include "kaup/io/snapshots.hpp"

#include <fmt/format.h>

#include "kaup/io/formats.hpp"
#include "kaup/io/hdf5.hpp"
#include "kaup/parallel/world.hpp"

namespace kaup {
namespace {

std::string data_item(const std::string& shape, const char* format, const std::string& content) {
  return fmt::format(
      R"(<DataItem Dimensions="{}" NumberType="Float" Precision="8" Format="{}">{}</DataItem>)", shape,
      format, content);
}

}  // namespace

Snapshots::Snapshots(RunFolder folder, std::string stem, Lattice lattice, std::vector<std::string> fields,
                     bool with_residuals)
    : folder_(std::move(folder)),
      stem_(std::move(stem)),
      lattice_(std::move(lattice)),
      fields_(std::move(fields)),
      with_residuals_(with_residuals) {}

void Snapshots::write(Simulation& simulation) {
  Hdf5Writer file(folder_.numbered(stem_, simulation.steps()));
  file.set("format_version", long{formats::fields});
  file.set("step", simulation.steps());
  file.set("time", simulation.time());
  file.set("origin", lattice_.origin());
  file.set("delta", lattice_.spacing());
  const Block& region = lattice_.block();
  for (int axis = 0; axis < lattice_.dimension(); ++axis) {
    const BlockSink sink = file.add(lattice_.name(axis), {region.count[axis]});
    if (world::is_root()) {
      sink({.count = {region.count[axis], 1, 1}}, lattice_.coordinates(axis));
    }
  }
  const auto open = [&](const std::string& name) { return file.add(name, lattice_.shape(), region.first); };
  for (std::size_t field = 0; field < fields_.size(); ++field) {
    simulation.export_field(static_cast<int>(field), region, open(fields_[field]));
  }
  if (with_residuals_) {
    simulation.export_residuals(open);
  }
  file.commit();
  index_is_stale_ = true;
}

// Always a 3D mesh, one point thick along a missing axis: readers disagree on the axes of XDMF's 2D meshes.
std::string Snapshots::index_entry(long step, double dt) const {
  const std::string file = folder_.numbered(stem_, step).filename().string();
  const Index& count = lattice_.block().count;
  const std::string shape = fmt::format("{} {} {}", count[2], count[1], count[0]);
  std::string xml = fmt::format(R"(      <Grid Name="{}" GridType="Uniform">
        <Time Value="{}"/>
        <Topology TopologyType="3DRectMesh" Dimensions="{}"/>
        <Geometry GeometryType="VXVYVZ">
)",
                                stem_, static_cast<double>(step) * dt, shape);
  for (int axis = 0; axis < 3; ++axis) {
    xml += fmt::format("          {}\n",
                       axis < lattice_.dimension()
                           ? data_item(std::to_string(count[axis]), "HDF", file + ":/" + lattice_.name(axis))
                           : data_item("1", "XML", "0"));
  }
  xml += "        </Geometry>\n";
  for (const std::string& field : fields_) {
    xml += fmt::format(R"(        <Attribute Name="{}" AttributeType="Scalar" Center="Node">
          {}
        </Attribute>
)",
                       field, data_item(shape, "HDF", fmt::format("{}:/{}", file, field)));
  }
  return xml + "      </Grid>\n";
}

void Snapshots::write_index(double dt) {
  if (!world::is_root() || !index_is_stale_) {
    return;
  }
  std::string entries;
  for (const long step : folder_.steps(stem_)) {
    entries += index_entry(step, dt);
  }
  if (entries.empty()) {
    std::filesystem::remove(folder_.index(stem_));
  } else {
    write_whole(folder_.index(stem_), fmt::format(R"(<?xml version="1.0" encoding="UTF-8"?>
<Xdmf Version="2.0">
  <Domain>
    <Grid Name="{}" GridType="Collection" CollectionType="Temporal">
{}    </Grid>
  </Domain>
</Xdmf>
)",
                                                  stem_, entries));
  }
  index_is_stale_ = false;
}

}  // namespace kaup
