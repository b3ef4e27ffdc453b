#include "ocfem/mesh/mesh.hpp"

#include "bindings.hpp"
#include "ocfem/base/errors.hpp"
#include "ocfem/mesh/arrays.hpp"
#include "ocfem/mesh/bodies.hpp"
#include "ocfem/mesh/generators.hpp"
#include "ocfem/mesh/quality.hpp"
#include "ocfem/mesh/refine.hpp"
#include "ocfem/mesh/seams.hpp"
#include "ocfem/mesh/topology.hpp"

namespace ocfem::bindings {
namespace {

template <class Entry>
using Rows = py::array_t<Entry, py::array::c_style>;

template <class Integer>
std::shared_ptr<Mesh> make_mesh(const Rows<double>& points, const Rows<Integer>& cells) {
  if (points.ndim() != 2 || cells.ndim() != 2) throw MeshError("points and cells must have two axes");
  py::gil_scoped_release release;
  return std::make_shared<Mesh>(copy_points(points.data(), points.shape(0), points.shape(1)),
                                copy_cells(cells.data(), cells.shape(0), cells.shape(1)));
}

}  // namespace

void bind_mesh(py::module_& module) {
  py::class_<Boundary>(module, "Boundary")
      .def_readonly("cell", &Boundary::cell)
      .def_readonly("side", &Boundary::side)
      .def_readonly("vertices", &Boundary::vertices);
  py::class_<Facets>(module, "Facets")
      .def_readonly("vertices", &Facets::vertices)
      .def_readonly("cells", &Facets::cells)
      .def_readonly("of_cell", &Facets::of_cell);
  py::class_<Location>(module, "Location")
      .def_readonly("cell", &Location::cell)
      .def_readonly("barycentric", &Location::barycentric)
      .def_readonly("distance", &Location::distance);
  py::class_<Slivers>(module, "Slivers")
      .def_readonly("count", &Slivers::count)
      .def_readonly("worst", &Slivers::worst)
      .def_readonly("largest_angle", &Slivers::largest_angle);
  py::class_<Mesh, std::shared_ptr<Mesh>>(module, "Mesh")
      .def(py::init(&make_mesh<std::int32_t>), "points"_a, "cells"_a.noconvert())
      .def(py::init(&make_mesh<std::int64_t>), "points"_a, "cells"_a)
      .def_property_readonly("dim", &Mesh::dim)
      .def_property_readonly("vertex_count", &Mesh::vertex_count)
      .def_property_readonly("cell_count", &Mesh::cell_count)
      .def_property_readonly("points", &Mesh::points)
      .def_property_readonly("cells", &Mesh::cells)
      .def_property_readonly("cell_measures", &Mesh::cell_measures)
      .def_property_readonly("measure", &Mesh::measure)
      .def_property_readonly("boundary", &Mesh::boundary)
      .def("facets", &Mesh::facets, py::return_value_policy::reference_internal, without_gil())
      .def("locate", &Mesh::locate, "points"_a, without_gil())
      .def("match_boundary_facets", &match_boundary_facets, "vertices"_a, without_gil())
      .def("duplicate_points", &find_duplicate_points, without_gil())
      .def("point_contact", &find_point_contact, without_gil())
      .def("slivers", &find_slivers, "angle"_a, without_gil())
      .def("check_no_seams", &check_no_seams, without_gil());
  py::class_<Refinement>(module, "Refinement")
      .def_readonly("mesh", &Refinement::mesh)
      .def_readonly("cell_parent", &Refinement::cell_parent)
      .def_readonly("boundary_parent", &Refinement::boundary_parent)
      .def_readonly("vertex_parents", &Refinement::vertex_parents)
      .def_readonly("labels", &Refinement::labels);
  py::enum_<Pattern>(module, "Pattern")
      .value("diagonal", Pattern::diagonal)
      .value("crossed", Pattern::crossed);

  module.def("box_mesh", &box_mesh, "counts"_a, "lower"_a, "upper"_a, "pattern"_a, without_gil());
  module.def("l_shape_mesh", &l_shape_mesh, "count"_a, "dim"_a, "size"_a, "pattern"_a, without_gil());
  module.def("disc_mesh", &disc_mesh, "level"_a, "radius"_a, "centre_x"_a, "centre_y"_a, without_gil());
  module.def("refine_uniformly", &refine_uniformly, "mesh"_a, without_gil());
}

}  // namespace ocfem::bindings
