#include "kaup/io/snapshots.hpp"

#include <fmt/format.h>

#include "kaup/core/errors.hpp"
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

// VTK's reader crashes on a path whose last byte is not ASCII.
std::string dataset_path(const std::string& file, const std::string& name) {
  return file + ":/" + name + (static_cast<unsigned char>(name.back()) > 127 ? "/" : "");
}

}  // namespace

Snapshots::Snapshots(RunFolder folder, std::string stem, Lattice lattice, std::vector<std::string> fields)
    : folder_(std::move(folder)),
      stem_(std::move(stem)),
      lattice_(std::move(lattice)),
      fields_(std::move(fields)) {}

void Snapshots::write(long step, double time, std::span<const LevelBlock> boxes, const Filler& fill) {
  Hdf5Writer file(folder_.numbered(stem_, step));
  file.set("format_version", long{formats::fields});
  file.set("step", step);
  file.set("time", time);
  file.set("origin", lattice_.origin());
  file.set("delta", lattice_.spacing());
  const auto add = [&](const std::string& group, int level, const Lattice& lattice) {
    const Block& region = lattice.block();
    for (int axis = 0; axis < lattice.dimension(); ++axis) {
      const BlockSink sink = file.add(group + lattice.name(axis), {region.count[axis]});
      if (world::is_root()) {
        sink({.count = {region.count[axis], 1, 1}}, lattice.coordinates(axis));
      }
    }
    fill({level, region},
         [&](const std::string& name) { return file.add(group + name, lattice.shape(), region.first); });
  };
  add("", 0, lattice_);
  std::map<int, int> counts;
  for (const LevelBlock& box : boxes) {
    if (const Lattice part = lattice_.within(box); part.block().size() > 0) {
      add(fmt::format("level.{}/box.{}/", box.level, counts[box.level]++), box.level, part);
    }
  }
  file.commit();
  times_[step] = time;
  index_is_stale_ = true;
}

// Always a 3D mesh, one point thick along a missing axis: readers disagree on the axes of XDMF's 2D meshes.
std::string Snapshots::index_entry(long step) {
  if (!times_.contains(step)) {
    try {
      times_[step] = Hdf5Reader(folder_.numbered(stem_, step)).number("time");
    } catch (const RunError&) {
      return "";  // no viewer could open it either
    }
  }
  const std::string file = folder_.numbered(stem_, step).filename().string();
  const Index& count = lattice_.block().count;
  const std::string shape = fmt::format("{} {} {}", count[2], count[1], count[0]);
  std::string xml = fmt::format(R"(      <Grid Name="{}" GridType="Uniform">
        <Time Value="{}"/>
        <Topology TopologyType="3DRectMesh" Dimensions="{}"/>
        <Geometry GeometryType="VXVYVZ">
)",
                                stem_, times_[step], shape);
  for (int axis = 0; axis < 3; ++axis) {
    xml += fmt::format("          {}\n", axis < lattice_.dimension()
                                             ? data_item(std::to_string(count[axis]), "HDF",
                                                         dataset_path(file, lattice_.name(axis)))
                                             : data_item("1", "XML", "0"));
  }
  xml += "        </Geometry>\n";
  for (const std::string& field : fields_) {
    xml += fmt::format(R"(        <Attribute Name="{}" AttributeType="Scalar" Center="Node">
          {}
        </Attribute>
)",
                       field, data_item(shape, "HDF", dataset_path(file, field)));
  }
  return xml + "      </Grid>\n";
}

void Snapshots::write_index() {
  if (!world::is_root() || !index_is_stale_) {
    return;
  }
  std::string entries;
  for (const long step : folder_.steps(stem_)) {
    entries += index_entry(step);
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
